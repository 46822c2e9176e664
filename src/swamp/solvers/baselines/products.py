"""Products for the optimisers: one that reads only the columns of the non-zeros, and one that loses no digits."""

from typing import Any

import numpy as np

from swamp.checks import Array
from swamp.compiled.jit import kernel
from swamp.solvers.design.matrix import Matrix


def correlate(array: Any, residual: Array) -> Array:
    """Φᵀr for a real dense or sparse array, in float64 and without a copy of Φ."""
    if isinstance(array, np.ndarray) and array.dtype != np.float64:
        return np.asarray(np.einsum("ij,i->j", array, residual))
    return np.asarray(array.T @ residual)


def multiply_sparse(matrix: Matrix, vector: Array) -> Array:
    """Φ x, in the matrix's precision."""
    if matrix.sparse or not matrix.is_stored or np.iscomplexobj(vector):
        return matrix.multiply(vector)
    support, result = np.flatnonzero(vector != 0), np.zeros(matrix.stored_rows, matrix.dtype)
    _add_columns(matrix.storage, support, vector[support].astype(matrix.dtype), result)
    return result[matrix.rows].astype(np.float64, copy=False)


@kernel
def _add_columns(columns: Array, support: Array, values: Array, result: Array) -> None:
    # Four columns are read side by side: one alone would not fill the memory's bandwidth.
    grouped = support.size - support.size % 4
    for first in range(0, grouped, 4):
        a, b = columns[support[first]], columns[support[first + 1]]
        c, d = columns[support[first + 2]], columns[support[first + 3]]
        p, q, r, s = values[first], values[first + 1], values[first + 2], values[first + 3]
        for row in range(result.size):
            result[row] += p * a[row] + q * b[row] + r * c[row] + s * d[row]
    for last in range(grouped, support.size):
        column, value = columns[support[last]], values[last]
        for row in range(result.size):
            result[row] += value * column[row]
