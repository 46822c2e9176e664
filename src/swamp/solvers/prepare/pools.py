"""Recognise pools whose noise grows with their reading, as that of a viral load does."""

import numpy as np

from swamp.checks import Array
from swamp.solvers.design.matrix import Matrix

# The share of the positive readings that the suspects must account for; the rest may be false.
_ACCOUNTED = 0.7


def proportional_noise(matrix: Matrix, y: Array) -> Array | None:
    """Each stored row's noise variance, up to a factor, if y reads like pools; otherwise None.

    Additive noise never gives an exact zero. So it takes several zeros, nothing negative, and a reason for
    the pattern: a few suspects, the columns that are in no empty pool, must reach the positive readings. The
    deviation is then in proportion to the reading, and a zero is as good as half the least positive one.
    """
    stored, y = y, y[matrix.rows]
    empty = y == 0
    if not 2 <= empty.sum() < y.size - 1 or y.min() < 0 or (array := matrix.array()).min() < 0:
        return None
    inside = (array != 0).astype(np.float32)
    suspects = (inside.T @ empty == 0) & (inside.T @ ~empty >= 2)
    if np.mean((inside @ suspects)[~empty] > 0) < _ACCOUNTED or np.ptp(y[~empty]) == 0:
        return None
    return np.asarray(np.maximum(stored, y[~empty].min() / 2) ** 2)
