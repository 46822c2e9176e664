"""The workflow's own costs, on a grid of 10,000 small cells that runs to its figure."""

import contextlib
import subprocess
import tempfile
import time
from pathlib import Path

import psutil
from common import print_table, seconds
from diagram import command, config_of

GRID = {"rho": {"start": 0.01, "stop": 0.5, "num": 100}, "alpha": {"start": 0.1, "stop": 1, "num": 100}}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        arguments, quiet = command(folder, config_of(GRID, 128, 2), 2), {"cwd": folder, "stderr": subprocess.DEVNULL}
        dry = seconds(lambda: subprocess.run([*arguments, "-n"], check=True, stdout=subprocess.DEVNULL, **quiet))
        start, peak, running = time.perf_counter(), 0, psutil.Popen(arguments, **quiet)
        while running.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak = max(peak, running.memory_info().rss / 1e6)
            time.sleep(0.1)
        took = time.perf_counter() - start
        assert running.returncode == 0
        assert Path(folder, "figures/bench/map.png").exists()
        (log,) = sorted(Path(folder).glob(".snakemake/log/*"))[-1:]
        jobs = log.read_text().count("Finished jobid")
        again = seconds(lambda: subprocess.run(arguments, check=True, **quiet))
    rows = [
        ["a dry run", f"{dry:.1f} s", f"30 s: {'met' if dry < 30 else 'MISSED'}"],
        ["the run, on 2 cores", f"{took:.0f} s", ""],
        ["its jobs", str(jobs), f"200: {'met' if jobs <= 200 else 'MISSED'}"],
        ["the peak of Snakemake's own process", f"{peak:.0f} MB", f"1000 MB: {'met' if peak < 1000 else 'MISSED'}"],
        ["a second run, with nothing to do", f"{again:.1f} s", ""],
    ]
    print_table(["10,000 cells at N = 128, of 2 trials", "measured", "at most"], rows)
