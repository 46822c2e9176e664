"""A matrix's entries from its products, at a cost whose limits are the same on every machine."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from swamp.checks import Array
from swamp.memory import can_spare
from swamp.solvers.design.matrix import Matrix

# The most values that are kept, which is 270 MB in double precision; and the most that all the products may hold
# between them, which allows for an image of 128 × 128 and takes a fast transform some seconds.
_MOST_ENTRIES, _MOST_WORK = 2**25, 2**28
# The kernels are faster on a sparse matrix up to about this share of non-zeros. So many lines tell the share.
_SPARSE, _SAMPLES = 0.2, 8
# A solve keeps the entries, their scaled copy, and their indices or a working copy.
_COPIES = 3


def affordable_entries(matrix: Matrix) -> Any:
    """The used rows as a NumPy or SciPy sparse array, whichever suits them; or None if that is beyond the limits."""
    m, n = matrix.shape
    # In single precision, a row's small entries can be lost beside a column in larger units.
    by_rows = m < n and matrix.real_dtype == np.float64
    count = m if by_rows else n
    if count * max(matrix.stored_rows, n) > _MOST_WORK:
        return None
    samples = _lines(matrix, by_rows, np.random.default_rng(0).integers(count, size=_SAMPLES))
    filled = float(np.mean([_above_rounding(matrix, line).mean() for line in samples]))
    size = m * n * (filled if filled < _SPARSE else 1)
    if size > _MOST_ENTRIES or not can_spare(_COPIES * size * matrix.dtype.itemsize):
        return None
    lines = _lines(matrix, by_rows, np.arange(count))
    if filled < _SPARSE:
        array = _sparse(matrix, lines)
        return array if array is None or by_rows else array.T
    array = np.empty((m, n), matrix.dtype, order="F")
    for place, line in zip(array if by_rows else array.T, lines, strict=True):
        place[:] = line
    return array


def _lines(matrix: Matrix, by_rows: bool, indices: Array) -> Iterator[Array]:
    """Rows or columns, from one product each."""
    for index in indices:
        yield (
            matrix.multiply_transposed(np.eye(1, matrix.shape[0], index)[0]).conj() if by_rows else matrix.column(index)
        )


def _above_rounding(matrix: Matrix, line: Array) -> Array:
    """Which entries are not zero. A blur that works by FFT gives rounding errors in place of its zeros."""
    return np.asarray(np.abs(line) > 2 * float(np.finfo(matrix.dtype).eps) * np.linalg.norm(line))


def _sparse(matrix: Matrix, lines: Iterator[Array]) -> Any:
    """The array whose rows are these lines, or None if they turn out fuller than their samples."""
    from scipy.sparse import csr_array

    values, places, starts = [], [], [0]
    for line in lines:
        places.append(np.flatnonzero(_above_rounding(matrix, line)).astype(np.int32))
        values.append(line[places[-1]].astype(matrix.dtype))
        starts.append(starts[-1] + places[-1].size)
        if starts[-1] > _MOST_ENTRIES:
            return None
    parts = np.concatenate(values), np.concatenate(places), np.array(starts, np.int32)
    return csr_array(parts, (len(values), line.size))
