"""A whole phase diagram through Snakemake, against the NumPy script that a user would write for it."""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from common import print_table, verdict
from scipy.special import expit

SNAKEFILE = Path(__file__).parents[1] / "Snakefile"
N, NOISE, TRIALS = 512, 1e-8, 20
RHOS, ALPHAS = np.linspace(0.05, 0.6, 12).round(2), np.linspace(0.1, 0.9, 17).round(2)


class Cost(NamedTuple):
    cpu: float
    clock: float
    successes: int


def numpy_amp(matrix: np.ndarray, y: np.ndarray, rho: float) -> np.ndarray:
    """AMP for independent entries, whose variances are one number, so that an iteration takes two products."""
    (m, n), odds = matrix.shape, np.log(rho / (1 - rho))
    mean, variance, score = np.zeros(n), rho, np.zeros(m)
    for _ in range(500):
        score = (y - matrix @ mean + variance * score) / (NOISE + variance)
        width = (NOISE + variance) * n / m
        centre = mean + width * (matrix.T @ score)
        chance = expit(odds - np.log1p(1 / width) / 2 + centre**2 / (2 * width * (1 + width)))
        slab, previous = centre / (1 + width), mean
        mean, variance = chance * slab, np.mean(chance * (width / (1 + width) + (1 - chance) * slab**2))
        if not np.linalg.norm(mean - previous) > 1e-7 * np.linalg.norm(mean):
            break
    return mean


def script() -> Cost:
    """The loop and its draws alone: no imports, no tables and no figure."""
    rng, cpu, clock, successes = np.random.default_rng(0), time.process_time(), time.perf_counter(), 0
    for rho in RHOS:
        for alpha in np.repeat(ALPHAS, TRIALS):
            m, k = round(alpha * N), round(rho * N)
            matrix, signal = rng.standard_normal((m, N)) / np.sqrt(N), np.zeros(N)
            signal[rng.choice(N, k, replace=False)] = rng.standard_normal(k)
            y = matrix @ signal + np.sqrt(NOISE) * rng.standard_normal(m)
            with np.errstate(all="ignore"):
                successes += np.mean((numpy_amp(matrix, y, rho) - signal) ** 2) < 1e-6
    return Cost(time.process_time() - cpu, time.perf_counter() - clock, int(successes))


def config_of(grid: dict[str, Any], n: int, trials: int, method: str = "swamp") -> dict[str, Any]:
    models = {"ensemble": "gaussian", "prior": "bernoulli_gauss", "channel": "gaussian"}
    experiment = {"fixed": {"n": n, "noise": NOISE}, "grid": grid, "solvers": [method], "trials": trials}
    return {"name": "bench", "experiments": {"map": models | experiment}}


def command(folder: str, config: dict[str, Any], cores: int) -> list[str]:
    Path(folder, "config.json").write_text(json.dumps(config))
    return [sys.executable, "-m", "snakemake", "-s", str(SNAKEFILE), "--configfile", "config.json", f"--cores={cores}"]


def workflow(method: str, cores: int, trials: int = TRIALS) -> Cost:
    """Snakemake and every process under it, from an empty folder to the figure and the page."""

    def cpu() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    with tempfile.TemporaryDirectory() as folder:
        config = config_of({"rho": RHOS.tolist(), "alpha": ALPHAS.tolist()}, N, trials, method)
        before, clock = cpu(), time.perf_counter()
        subprocess.run(command(folder, config, cores), cwd=folder, check=True, capture_output=True)
        used, clock = cpu() - before, time.perf_counter() - clock
        return Cost(used, clock, int(pd.read_csv(Path(folder, "results/bench/tables/map.csv"))["success"].sum()))


def main() -> None:
    for method in ("swamp", "amp"):
        workflow(method, 1, trials=1)  # compiles, as the first run after an install does
    plain, swamp, amp, two = script(), workflow("swamp", 1), workflow("amp", 1), workflow("swamp", 2)

    def row(name: str, cost: Cost, ratio: float, must: float, aim: float) -> list[str]:
        measured = f"{cost.cpu:.1f}", f"{cost.clock:.1f}", str(cost.successes), f"{ratio:.2f}×"
        return [name, *measured, f"{must}× / {aim}×: {verdict(ratio, must, aim)}"]

    rows = [
        ["the NumPy script", f"{plain.cpu:.1f}", f"{plain.clock:.1f}", str(plain.successes), "", ""],
        row("`swamp`, CPU against the script's", swamp, plain.cpu / swamp.cpu, 1.3, 2.5),
        row("`amp`, likewise", amp, plain.cpu / amp.cpu, 1.3, 2.5),
        row("`swamp` on 2 cores, by the clock against 1", two, swamp.clock / two.clock, 1.7, 1.9),
    ]
    print_table(["12 × 17 cells of 20 trials", "CPU (s)", "clock (s)", "successes", "faster by", "must / aim"], rows)
