"""Independent Gaussian entries, with or without a mean."""

import math

import numpy as np

from swamp.checks import Array
from swamp.ensembles.normals import standard_normal


def gaussian(rng: np.random.Generator, m: int, n: int, *, gamma: float = 0.0) -> Array:
    """Φ ~ N(γ/N, 1/N), drawn in float32 and stored by columns."""
    matrix = standard_normal(rng, (n, m)).T
    matrix *= np.float32(1 / math.sqrt(n))
    if gamma:
        matrix += np.float32(gamma / n)
    return matrix
