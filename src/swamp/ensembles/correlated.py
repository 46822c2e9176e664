"""Gaussian matrices whose neighbouring columns are alike."""

import math

import numpy as np

from swamp.checks import Array, check_number


def correlated(rng: np.random.Generator, m: int, n: int, *, correlation: float) -> Array:
    """Entries are N(0, 1/N), and columns i and j have the correlation `correlation` to the power |i − j|."""
    check_number("correlation", correlation, "(-1, 1)")
    columns = rng.normal(0, 1 / math.sqrt(n), (n, m))
    for i in range(1, n):
        columns[i] = correlation * columns[i - 1] + math.sqrt(1 - correlation**2) * columns[i]
    return columns.T
