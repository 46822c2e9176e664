"""Independent random signs."""

import math

import numpy as np

from swamp.checks import Array


def rademacher(rng: np.random.Generator, m: int, n: int) -> Array:
    """Φ = ±1/√N with equal chances, which has the variance of the Gaussian ensemble; float32, stored by columns."""
    signs = 2 * rng.integers(2, size=(n, m), dtype=np.int8) - 1
    return np.asarray(signs * np.float32(1 / math.sqrt(n))).T
