"""The exact homotopy against one path of scikit-learn's, and what SPGL1 makes of the same problems."""

import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np
from common import print_table, problem, verdict
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import lars_path

import swamp
from swamp.experiments.running.instance import Instance, draw

T = TypeVar("T")
TRIALS = 3
SAME = 1e-6  # the relative distance within which two minimisers are the same


def low_rank(n: int, trial: int) -> Instance:
    return draw(problem(n, 0.6) | {"ensemble": {"name": "low_rank", "arguments": {"eta": 0.6}}}, trial)


def timed(action: Callable[[], T]) -> tuple[T, float]:
    start = time.process_time()
    return action(), time.process_time() - start


def solve(case: Instance, method: str) -> swamp.Result:
    return swamp.solve(case.matrix, case.y, case.prior, case.channel, method=method)


def reference(case: Instance) -> tuple[np.ndarray, float]:
    """scikit-learn's minimiser and its time. Its path is stopped where ours ends, and so goes no further."""
    m, deviation = case.y.size, np.sqrt(case.channel.variance)
    matrix, y = case.matrix / deviation, case.y / deviation
    norm = np.linalg.norm(matrix) / np.sqrt(matrix.shape[1])
    ours = solve(case, "lasso").mean
    penalty = np.abs(matrix.T @ (y - matrix @ ours)).max() / norm
    # Its tolerance on the last penalty is absolute, so y is given in units that make that penalty 1.
    units = m / penalty
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        path, seconds = timed(lambda: lars_path(matrix / norm, units * y, method="lasso", max_iter=10 * m, alpha_min=1))
    return path[2][:, -1] / (norm * units), seconds


def main() -> None:
    methods = ["lasso", "adaptive_lasso", "lp", "l1"]
    for method in methods:
        solve(low_rank(64, 0), method)
    paths, errors, distances = [], [], []
    for case in map(partial(low_rank, 1024), range(TRIALS)):
        theirs, unit = reference(case)
        results, seconds = zip(*(timed(partial(solve, case, method)) for method in methods), strict=True)
        paths.append(np.array(seconds) / unit)
        errors.append([np.mean((result.mean - case.signal) ** 2) for result in results])
        distances.append(np.linalg.norm(results[0].mean - theirs) / np.linalg.norm(theirs))
    costs = dict(zip(methods, np.median(paths, axis=0), strict=True))
    print_table(
        ["N = 1024, η = 0.6", "time, in paths of lars_path", "median MSE"],
        ([name, f"{costs[name]:.3f}", f"{mse:.0e}"] for name, mse in zip(methods, np.median(errors, 0), strict=True)),
    )
    speed = 1 / costs["lasso"]
    print_table(
        ["target", "measured", "must", "aim", ""],
        [
            [
                "lasso's distance from lars_path",
                f"{max(distances):.0e}",
                f"{SAME:.0e}",
                "",
                "met" if max(distances) < SAME else "MISSED",
            ],
            ["lasso, times as fast", f"{speed:.1f}", "6", "12", verdict(speed, 6, 12)],
            ["lp, in paths", f"{costs['lp']:.2f}", "1.2", "0.5", verdict(costs["lp"], 1.2, 0.5)],
        ],
    )
