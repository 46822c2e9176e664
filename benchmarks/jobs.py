"""The workflow's own costs: a job's start, the gain from a second core, and planning a large grid."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from common import print_table, problem, seconds, verdict

SNAKEFILE = Path(__file__).parents[1] / "Snakefile"


def job_start() -> float:
    """A whole job with one sweep of one tiny trial."""
    flags = dict.fromkeys(["learn", "oracle", "storage", "trace", "timing"])
    solvers = {"only": {"method": "swamp", "options": {"max_iter": 1}, **flags}}
    job = json.dumps({"problem": problem(64, 0.5), "first": 0, "stops": {"only": 1}, "solvers": solvers})
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "swamp.experiments.running", job, f"{folder}/job.json", "1"]
        return seconds(lambda: subprocess.run(command, check=True, capture_output=True))


def workflow(grid: dict[str, object], trials: int, *flags: str) -> float:
    """The time of Snakemake on a new folder."""
    models = {"ensemble": "gaussian", "prior": "bernoulli_gauss", "channel": "gaussian"}
    fixed = {name: value for name, value in {"n": 1024, "alpha": 0.5, "rho": 0.2}.items() if name not in grid}
    experiment = models | {"fixed": fixed | {"noise": 1e-8}, "grid": grid, "solvers": ["swamp"], "trials": trials}
    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "config.json")
        config.write_text(json.dumps({"name": "bench", "batch": trials, "experiments": {"grid": experiment}}))
        command = [sys.executable, "-m", "snakemake", "-s", str(SNAKEFILE), "--configfile", str(config), *flags]
        return seconds(lambda: subprocess.run(command, cwd=folder, check=True, capture_output=True))


def main() -> None:
    start = median([job_start() for _ in range(10)][1:])
    one, two = (workflow({"gamma": [0, 1, 2, 3]}, 400, "--cores", cores, "--until", "simulate") for cores in "12")
    small, large = (
        workflow(
            {"rho": {"start": 0.01, "stop": 0.5, "num": count}, "alpha": {"start": 0.1, "stop": 1, "num": 100}},
            10,
            "-n",
        )
        for count in (10, 100)
    )
    rows = [
        ["start of a cell job, warm cache", f"{start:.2f} s", f"1.5 s / 0.8 s: {verdict(start, 1.5, 0.8)}"],
        ["trials per second, 2 cores against 1", f"{one / two:.2f}×", f"1.7× / 1.9×: {verdict(one / two, 1.7, 1.9)}"],
        ["dry run of 10,000 cells", f"{large:.1f} s", f"30 s: {'met' if large < 30 else 'MISSED'}"],
        ["the same against 1,000 cells", f"{large / small:.1f}×", "about 10× at most"],
    ]
    print_table(["case", "measured", "must / aim"], rows)
