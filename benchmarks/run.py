"""Run the named benchmarks of this folder; by default, those of docs/performance.md.

Options after the names are left for a benchmark to read, as in `run.py judge --help`.
"""

import importlib
import os
import platform
import sys
from itertools import takewhile
from pathlib import Path


def main() -> None:
    os.environ.update(dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"], "1"))
    from llvmlite.binding import get_host_cpu_name

    from swamp.experiments.planning.run import versions

    print(f"{platform.machine()} {get_host_cpu_name()}, {os.cpu_count()} cores; {versions()}")
    names = list(takewhile(lambda word: not word.startswith("-"), sys.argv[1:]))
    del sys.argv[1 : 1 + len(names)]
    for name in names or ["iterations", "whole_solve", "lasso", "scaling", "diagram", "jobs"]:
        importlib.import_module(Path(name).stem).main()


if __name__ == "__main__":
    main()
