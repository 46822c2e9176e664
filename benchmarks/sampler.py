"""Does the collapsed sampler's counted work match its time? Each problem is too hard to finish within the budget."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from common import print_table
from scipy import sparse

import swamp
from swamp.checks import Array
from swamp.solvers.problem import Problem
from swamp.solvers.sampling.gibbs import NOTHING, sample
from swamp.solvers.traits import traits

BUDGET, MOST_RATIO = 2e9, 2


def correlated(rng: np.random.Generator, m: int, n: int) -> Array:
    """Blocks of 50 columns that correlate at 0.9."""
    return np.asarray(3 * np.repeat(rng.normal(size=(m, n // 50)), 50, axis=1) + rng.normal(size=(m, n)))


def problems(rng: np.random.Generator) -> Iterator[tuple[str, Any, int, Array | None]]:
    """A name, a matrix, the number of effects, and the groups."""
    yield "wide", correlated(rng, 500, 20000), 40, None
    yield "tall", correlated(rng, 20000, 500), 200, None
    yield "many effects", correlated(rng, 600, 1000), 150, None
    yield "complex", correlated(rng, 200, 2000) + 1j * correlated(rng, 200, 2000), 40, None
    yield "sparse", sparse.random_array((2000, 20000), density=0.005, rng=rng, format="csc"), 60, None
    yield "groups of 5", correlated(rng, 200, 1000), 50, np.arange(1000) % 200


@traits(doubts=True, takes_complex=True, groups=True)
def whole_budget(problem: Problem) -> swamp.Result:
    return sample(problem, NOTHING, BUDGET)


def main() -> None:
    rng, rows, ratios = np.random.default_rng(0), [], []
    for name, matrix, count, groups in problems(rng):
        (m, n), signal = matrix.shape, np.zeros(matrix.shape[1])
        labels = np.arange(n) if groups is None else groups
        signal[np.argsort(rng.permutation(n)[labels])[:count]] = rng.normal(size=count)
        z = matrix @ signal
        y = z + 0.1 * z.std() * rng.normal(size=m)
        swamp.solve(matrix[:50, :50], y[:50], method="gibbs", groups=labels[:50] % 10 if groups is not None else None)
        start = time.process_time()
        result = swamp.solve(matrix, y, method=whole_budget, groups=groups, tol=0)
        ratios.append((time.process_time() - start) / (BUDGET / 1e9))
        rows.append([name, f"{m} × {n}", str(result.n_iter), f"{ratios[-1]:.2f}"])
    print_table(["problem", "size", "sweeps", "time over budget"], rows)
    print(f"\nAt most {MOST_RATIO} times the budget:", "met" if max(ratios) <= MOST_RATIO else "MISSED")
