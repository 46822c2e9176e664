"""Where does the `Adaptive` prior beat one Gaussian slab? Both are learned by SwAMP, on Gaussian matrices."""

import time
from collections.abc import Callable

import numpy as np
from common import print_table

import swamp
from swamp.checks import Array
from swamp.priors import Adaptive, BernoulliGauss, Prior

TRIALS = 10
Sizes = Callable[[np.random.Generator], Array]
# M, N, the noise's deviation, and the sizes of the non-zeros, whose signs are random.
CASES: dict[str, tuple[int, int, float, Sizes]] = {
    "19 of size 1 beside one of 3000": (200, 500, 0.07, lambda _: np.append(3000, np.ones(19))),
    "60 over four decades": (200, 500, 0.2, lambda rng: 10 ** rng.uniform(0, 4, 60)),
    "The k-th is k^−1.5": (300, 1000, 1e-4, lambda _: np.arange(1, 1001) ** -1.5),
    "100 of ±1, without noise": (250, 500, 0, lambda _: np.ones(100)),
    "50 Gaussian": (250, 500, 0.05, lambda rng: rng.normal(size=50)),
}


def trial(case: tuple[int, int, float, Sizes], prior: type[Prior], seed: int) -> tuple[float, float, float]:
    """The error in dB, its ratio to the sum of the variances, and the seconds."""
    (m, n, noise, draw), rng = case, np.random.default_rng([1, seed])
    matrix, sizes = rng.normal(size=(m, n)) / m**0.5, draw(rng)
    signal = np.pad(sizes, (0, n - sizes.size)) * rng.choice([-1, 1], n)
    y, start = rng.normal(matrix @ signal, noise), time.process_time()
    result = swamp.solve(matrix, y, prior, method="swamp")
    error = np.sum((result.mean - signal) ** 2)
    return 10 * np.log10(error / (signal @ signal)), error / result.variance.sum(), time.process_time() - start


def main() -> None:
    rows = []
    for name, case in CASES.items():
        trials = [[trial(case, prior, seed) for prior in (BernoulliGauss, Adaptive)] for seed in range(TRIALS)]
        errors, ratios, seconds = np.median(trials, axis=0).T
        figures = [*(f"{error:.1f}" for error in errors), *(f"{ratio:.1f}" for ratio in ratios)]
        rows.append([f"{name}, {case[0]} × {case[1]}", *figures, f"{seconds[1] / seconds[0]:.0f}"])
    header = ["dB, one slab", "dB, adaptive", "error/variance, one slab", "error/variance, adaptive", "times as long"]
    print_table(["non-zeros", *header], rows)
