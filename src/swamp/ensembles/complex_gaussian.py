"""Independent circular Gaussian entries, with or without a mean."""

import math

import numpy as np

from swamp.checks import Array
from swamp.ensembles.normals import standard_normal


def complex_gaussian(rng: np.random.Generator, m: int, n: int, *, gamma: float = 0.0) -> Array:
    """Φ with mean γ/N and E|Φ − γ/N|² = 1/N, drawn in complex64 and stored by columns."""
    matrix = standard_normal(rng, (n, 2 * m)).view(np.complex64).T
    matrix *= np.float32(1 / math.sqrt(2 * n))
    if gamma:
        matrix += np.float32(gamma / n)
    return matrix


# Planning asks for this: an entry takes twice the memory.
vars(complex_gaussian).update(is_complex=True)
