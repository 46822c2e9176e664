"""32 columns of y in one call, against 32 calls, on a matrix whose condition number is too large for SwAMP."""

import time

import numpy as np
from common import print_table, verdict

import swamp
from swamp.ensembles.conditioned import conditioned
from swamp.priors import BernoulliGauss

COLUMNS, CONDITION, NOISE = 32, 1000, 1e-8


def row(m: int, n: int, method: str) -> list[str]:
    rng = np.random.default_rng(0)
    matrix = conditioned(rng, m, n, condition=CONDITION)
    x = np.column_stack([BernoulliGauss(0.15).sample(rng, n) for _ in range(COLUMNS)])
    y = matrix @ x + rng.normal(0, NOISE**0.5, (m, COLUMNS))
    swamp.solve(matrix, y[:, 0], method=method)  # loads the kernels
    start = time.process_time()
    together = swamp.solve(matrix, y, method=method)
    middle = time.process_time()
    apart = np.column_stack([swamp.solve(matrix, column, method=method).mean for column in y.T])
    once, each = middle - start, time.process_time() - middle
    errors = [f"{np.mean((estimate - x) ** 2):.1e}" for estimate in (together.mean, apart)]
    times = [f"{once:.2f}", f"{each:.2f}", f"{once / each:.2f}", verdict(once / each, 0.5, 0.25)]
    return [f"{m} × {n}", method, *errors, *times]


def main() -> None:
    header = ["matrix", "method", "MSE, one call", "MSE, 32 calls", "CPU s, one call", "32 calls", "ratio", "limit 0.5"]
    print_table(header, (row(m, 2 * m, method) for m in (250, 500) for method in ("vamp", "auto")))
