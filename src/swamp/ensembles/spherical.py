"""Columns that are independent random directions."""

import numpy as np

from swamp.checks import Array


def spherical(rng: np.random.Generator, m: int, n: int) -> Array:
    """Gaussian columns scaled to unit norm, so that an entry has the variance 1/M; stored by columns."""
    columns = rng.standard_normal((n, m))
    columns /= np.sqrt(np.einsum("ij,ij->i", columns, columns))[:, None]
    return columns.T
