"""A cell job's process: ``python -m swamp.experiments.running JOB OUTPUT THREADS``.

JOB is JSON, or "-" to read that from the standard input.
"""

import gc
import json
import os
import signal
import sys
from pathlib import Path


def main(job: str, output: str, threads: str) -> None:
    """What the solvers print, warnings and tracebacks too, goes to the standard output, which is the job's log."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends it at once, even in compiled code
    console = os.dup(2)
    os.dup2(1, 2)
    from swamp.experiments.running.job import run_job

    try:
        run_job(json.loads(sys.stdin.read() if job == "-" else job), Path(output), int(threads))
    except OSError as error:  # a full disk would leave the log empty
        os.write(console, f"swamp: {error}\n".encode())
        sys.exit(1)
    gc.freeze()  # spares the interpreter a last walk over numba's objects


if __name__ == "__main__":
    main(*sys.argv[1:])
