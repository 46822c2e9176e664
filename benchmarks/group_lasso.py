"""`swamp.solve` with nothing given but the groups, against the cross-validated group Lasso and multi-task Lasso.

The group Lasso is skglm's, and needs `pip install skglm`. Both rivals choose among 20 penalties by five folds, with
warm starts, and are also scored after a least-squares fit on the columns that they chose; the better score counts.
"""

import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from common import print_table, verdict
from skglm import GroupLasso
from sklearn.linear_model import MultiTaskLassoCV
from sklearn.model_selection import KFold

import swamp
from swamp.checks import Array

INSTANCES, FOLDS, PENALTIES, LEAST_PENALTY = 5, 5, 20, 1e-3
# Name, rows, columns, group size, snapshots, non-zero groups, SNR in dB, and the correlation of neighbouring columns.
PROBLEMS = [
    ("groups of 8", 110, 512, 8, 1, 7, 55, 0),
    ("groups of 8, more rows", 250, 512, 8, 1, 7, 30, 0),
    ("groups of 5, noisy", 400, 1000, 5, 1, 15, 10, 0),
    ("groups of 5, correlated", 300, 1000, 5, 1, 12, 25, 0.7),
    ("8 snapshots", 40, 200, 1, 8, 20, 50, 0),
    ("10 snapshots, noisy", 150, 500, 1, 10, 25, 10, 0),
    ("5 snapshots, correlated", 150, 500, 1, 5, 20, 25, 0.7),
]


def draw(
    seed: int, m: int, n: int, size: int, snapshots: int, k: int, snr_db: float, correlation: float
) -> list[Array]:
    rng = np.random.default_rng(seed)
    matrix, signal = np.asfortranarray(rng.normal(size=(m, n))), np.zeros((n // size, size * snapshots))
    for column in range(1, n):
        matrix[:, column] = correlation * matrix[:, column - 1] + np.sqrt(1 - correlation**2) * matrix[:, column]
    signal[rng.choice(n // size, k, replace=False)] = rng.normal(size=(k, size * snapshots))
    signal = signal.reshape(n, snapshots).squeeze()
    clean = matrix @ signal
    return [matrix, rng.normal(clean, clean.std() * 10 ** (-snr_db / 20)), signal]


def ours(matrix: Array, y: Array, size: int) -> Array:
    groups = np.arange(matrix.shape[1]) // size if size > 1 else None
    return swamp.solve(matrix, y, groups=groups, joint=y.ndim == 2).mean


def group_lasso(matrix: Array, y: Array, size: int) -> Array:
    largest = np.linalg.norm((y @ matrix).reshape(-1, size), axis=1).max() / y.size
    penalties, misses = largest * np.geomspace(1, LEAST_PENALTY, PENALTIES), np.zeros(PENALTIES)

    def path(rows: Array, count: int) -> Iterator[Array]:
        model, part = GroupLasso(size, fit_intercept=False, warm_start=True), np.asfortranarray(matrix[rows])
        return (model.set_params(alpha=penalty).fit(part, y[rows]).coef_ for penalty in penalties[:count])

    for train, test in KFold(FOLDS).split(y):
        misses += [np.sum((y[test] - matrix[test] @ estimate) ** 2) for estimate in path(train, PENALTIES)]
    return list(path(np.arange(y.size), misses.argmin() + 1))[-1]


def multi_task_lasso(matrix: Array, y: Array, size: int) -> Array:
    return MultiTaskLassoCV(alphas=PENALTIES, eps=LEAST_PENALTY, cv=FOLDS, fit_intercept=False).fit(matrix, y).coef_.T


def refitted(matrix: Array, y: Array, estimate: Array) -> Array:
    chosen, fit = estimate.reshape(len(estimate), -1).any(axis=1), np.zeros_like(estimate)
    fit[chosen] = np.linalg.lstsq(matrix[:, chosen], y)[0]
    return fit


def error_db(estimate: Array, signal: Array) -> float:
    return float(10 * np.log10(np.sum((estimate - signal) ** 2) / np.sum(signal**2)))


def timed(version: Callable[[], Array]) -> tuple[Array, float]:
    start = time.process_time()
    return version(), time.process_time() - start


def race(name: str, *settings: float) -> list[str]:
    size, rival, scores = settings[2], multi_task_lasso if settings[3] > 1 else group_lasso, []
    for seed in range(INSTANCES):
        matrix, y, signal = draw(seed, *settings)
        versions = [partial(version, matrix, y, size) for version in (ours, rival)]
        for version in versions * (seed == 0):  # so that compiling is not timed
            version()
        (own, own_time), (other, other_time) = map(timed, versions)
        best = min(error_db(estimate, signal) for estimate in (other, refitted(matrix, y, other)))
        scores.append([error_db(own, signal), best, own_time, other_time])
    own_db, other_db, own_time, other_time = np.mean(scores, axis=0)
    share = own_time / other_time
    cells = [f"{own_db:.1f}", f"{other_db:.1f}", f"{1e3 * own_time:.0f}", f"{share:.3f}"]
    return [
        f"{name}, {settings[0]} × {settings[1]}",
        *cells,
        verdict(share, 0.2, 0.1) if own_db <= other_db else "MISSED",
    ]


def main() -> None:
    with warnings.catch_warnings(action="ignore"):
        header = ["problem", "error, dB", "the Lasso's", "ms", "time, as a share of the Lasso's", ""]
        print_table(header, (race(*problem) for problem in PROBLEMS))
