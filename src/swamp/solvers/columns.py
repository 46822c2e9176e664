"""Summaries of a matrix's columns, each from one pass over it."""

from typing import Any

import numpy as np

from swamp.checks import Array
from swamp.compiled.access import column
from swamp.compiled.jit import kernel
from swamp.solvers.matrix import Matrix


def column_moments(matrix: Matrix) -> tuple[Array, Array]:
    """Each column's mean and variance over the stored rows."""
    means, variances = np.empty(matrix.shape[1], np.result_type(matrix.dtype, np.float64)), np.empty(matrix.shape[1])
    _moments(matrix.storage, matrix.stored_rows, means, variances)
    return means, variances


@kernel
def _moments(storage: Any, count: int, means: Array, variances: Array) -> None:
    for i in range(means.size):
        values, total, squares = column(storage, i)[0], 0.0, 0.0
        for position in range(values.size):
            total += values[position]
        mean = total / count
        for position in range(values.size):
            deviation = values[position] - mean
            squares += deviation.real**2 + deviation.imag**2
        means[i], variances[i] = mean, (squares + (count - values.size) * abs(mean) ** 2) / count
