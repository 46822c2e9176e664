"""Are the default solver's calls and intervals right, on correlated and real designs with planted effects?

A clear effect would alone be 15 to 60 standard errors, and a faint one 4 to 16. An effect counts as found if its
column has a probability above 0.95, or is in one of `Result.sets`. It is covered if `Result.interval()` holds it.
A width is the median of the intervals', over that of least squares told which columns have effects.
"""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
from common import print_table
from real_data import genotypes, tables
from scipy.linalg import toeplitz

import swamp
from swamp.checks import Array

TRIALS, EFFECTS, STANDARD_ERRORS = 20, 4, {"clear": 30, "faint": 8}


def designs() -> Iterator[tuple[str, Array]]:
    chain = np.linalg.cholesky(toeplitz(0.97 ** np.arange(200)))
    yield "neighbours at 0.97", np.random.default_rng(0).normal(size=(300, 200)) @ chain.T
    if (matrix := genotypes(1000)) is not None:
        yield "genotypes", matrix
    yield from ((name, matrix) for name, matrix, _ in tables() if name.startswith(("breast", "digits", "meat", "Khan")))


def trial(matrix: Array, size: float, rng: np.random.Generator) -> dict[str, Any]:
    """What happened to each call, set, effect and coefficient."""
    sizes, signal = matrix.std(axis=0), np.zeros(matrix.shape[1])
    chosen = rng.choice(np.flatnonzero(sizes), EFFECTS, replace=False)
    effects = rng.choice([-1, 1], EFFECTS) * rng.uniform(0.5, 2, EFFECTS) * size / len(matrix) ** 0.5
    signal[chosen] = effects / sizes[chosen]
    start = time.process_time()
    result = swamp.solve(matrix, rng.normal(matrix @ signal + 3), intercept=True)
    seconds, called = time.process_time() - start, np.flatnonzero(result.probability_nonzero > 0.95)
    lower, upper = result.interval()
    covered, told = (lower <= signal) & (signal <= upper), matrix[:, chosen] - matrix[:, chosen].mean(axis=0)
    widths = (upper - lower)[chosen] / (2 * 1.96 * np.sqrt(np.linalg.pinv(told.T @ told).diagonal()))
    return {
        "false calls": signal[called] == 0,
        "false sets": [not signal[list(members)].any() for members in result.sets],
        "effects found": np.isin(chosen, np.concatenate([called, *result.sets])),
        "effects covered": covered[chosen],
        "coefficients covered": covered,
        "zeros given [0, 0]": (upper == lower)[signal == 0],
        "width if called": widths[np.isin(chosen, called)],
        "width if not": widths[~np.isin(chosen, called)],
        "seconds": [seconds],
    }


def pooled(trials: list[dict[str, Any]]) -> dict[str, Array]:
    return {name: np.concatenate([outcome[name] for outcome in trials]) for name in trials[0]}


def cell(name: str, values: Array) -> str:
    if name.startswith("false"):
        return f"{values.sum():.0f} of {values.size}"
    if name.startswith(("width", "seconds")):
        return f"{np.median(values):.2f}" if values.size else ""
    return f"{values.mean():.0%}"


def main() -> None:
    rng, matrices = np.random.default_rng(2), dict(designs())
    for kind, size in STANDARD_ERRORS.items():
        outcomes = {
            f"{name.split(' (')[0]}, {len(matrix)} × {matrix.shape[1]}": pooled(
                [trial(matrix, size, rng) for _ in range(TRIALS)]
            )
            for name, matrix in matrices.items()
        }
        outcomes["all"] = total = pooled(list(outcomes.values()))
        rows = [[design, *(cell(*item) for item in outcome.items())] for design, outcome in outcomes.items()]
        print_table([f"{kind} effects", *total], rows)
        false = total["false calls"]
        print("\nAt most 5% of calls false:", "met" if false.sum() <= 0.05 * false.size else "MISSED")
        for name in ("coefficients covered", "effects covered"):
            print(f"At least 90% of {name}:", "met" if total[name].mean() >= 0.9 else "MISSED")
