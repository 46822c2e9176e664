"""Are the default solver's calls and intervals right, on correlated and real designs with planted effects?

A clear effect would alone be 15 to 60 standard errors, and a faint one 4 to 16. An effect counts as found if its
column has a probability above 0.95, or is in one of `Result.sets`.
"""

import time
from collections.abc import Iterator

import numpy as np
from common import print_table
from real_data import genotypes, tables
from scipy.linalg import toeplitz

import swamp
from swamp.checks import Array

TRIALS, EFFECTS, STANDARD_ERRORS = 5, 4, {"clear": 30, "faint": 8}


def designs() -> Iterator[tuple[str, Array]]:
    chain = np.linalg.cholesky(toeplitz(0.97 ** np.arange(200)))
    yield "neighbours at 0.97", np.random.default_rng(0).normal(size=(300, 200)) @ chain.T
    if (matrix := genotypes(1000)) is not None:
        yield "genotypes", matrix
    yield from ((name, matrix) for name, matrix, _ in tables() if name.startswith(("breast", "digits", "meat", "Khan")))


def counts(matrix: Array, size: float, rng: np.random.Generator) -> Array:
    """One trial's figures, in the order in which `row` unpacks them."""
    sizes, signal = matrix.std(axis=0), np.zeros(matrix.shape[1])
    chosen = rng.choice(np.flatnonzero(sizes), EFFECTS, replace=False)
    effects = rng.choice([-1, 1], EFFECTS) * rng.uniform(0.5, 2, EFFECTS) * size / len(matrix) ** 0.5
    signal[chosen] = effects / sizes[chosen]
    start = time.process_time()
    result = swamp.solve(matrix, rng.normal(matrix @ signal + 3), intercept=True)
    called = np.flatnonzero(result.probability_nonzero > 0.95)
    found = np.isin(chosen, np.concatenate([called, *result.sets]))
    covered = np.abs(result.mean - signal) <= 1.96 * np.sqrt(result.variance)
    false_sets = sum(not signal[list(members)].any() for members in result.sets)
    calls = called.size, np.sum(signal[called] == 0), len(result.sets), false_sets
    return np.array([*calls, found.sum(), covered[chosen].sum(), covered.mean(), time.process_time() - start])


def row(name: str, total: Array, trials: int) -> list[str]:
    calls, false, sets, false_sets, found, covered, all_covered, seconds = total
    shares = [f"{count / (trials * EFFECTS):.0%}" for count in (found, covered, all_covered * EFFECTS)]
    return [name, f"{false:.0f} of {calls:.0f}", f"{false_sets:.0f} of {sets:.0f}", *shares, f"{seconds / trials:.1f}"]


def main() -> None:
    rng, matrices = np.random.default_rng(2), dict(designs())
    header = ["false calls", "false sets", "effects found", "effects covered", "coefficients covered", "seconds"]
    for kind, size in STANDARD_ERRORS.items():
        totals = {
            f"{name.split(' (')[0]}, {len(matrix)} × {matrix.shape[1]}": np.sum(
                [counts(matrix, size, rng) for _ in range(TRIALS)], axis=0
            )
            for name, matrix in matrices.items()
        }
        total, trials = np.sum(list(totals.values()), axis=0), TRIALS * len(totals)
        rows = [*(row(name, counted, TRIALS) for name, counted in totals.items()), row("all", total, trials)]
        print_table([f"{kind} effects", *header], rows)
        print("\nAt most 5% of calls false:", "met" if total[1] <= 0.05 * total[0] else "MISSED")
        print("At least 90% of coefficients covered:", "met" if total[6] >= 0.9 * trials else "MISSED")
        print("At least 90% of effects covered:", "met" if total[5] >= 0.9 * trials * EFFECTS else "MISSED")
