"""Gaussian entries at random places."""

import math
from typing import Any

import numpy as np

from swamp.checks import check_number


def sparse_gaussian(rng: np.random.Generator, m: int, n: int, *, density: float = 0.25) -> Any:
    """Each entry is non-zero with probability `density`, and then N(0, 1/(density N)); stored as CSC."""
    from scipy.sparse import csc_array

    check_number("density", density, "(0, 1]")
    counts = rng.binomial(m, density, n)
    index = np.int32 if counts.sum() < 2**31 else np.int64
    rows = np.concatenate([np.sort(rng.choice(m, count, replace=False)).astype(index) for count in counts])
    values = rng.normal(0, 1 / math.sqrt(density * n), rows.size)
    return csc_array((values, rows, np.concatenate([[0], np.cumsum(counts)]).astype(index)), (m, n))
