"""One parallel AMP iteration in one pass over the matrix.

A column's sums use only the rows' old scores, so its new mean and variance can go into the next iteration's
projections while the column is still in cache. Columns are taken a block at a time, so that their posteriors do not
wait for each other. `means` are the old ones, and `table` receives the new beliefs. `rows` holds g and −∂g/∂ω, then two
arrays of zeros that receive the change of Φa, and V. Row values are in units of `unit`.
"""

from typing import Any

from swamp.checks import Array
from swamp.compiled.access import column
from swamp.compiled.beliefs import FIELD, MEAN, PRECISION, VARIANCE, denoise_block
from swamp.compiled.jit import inner, kernel
from swamp.compiled.lanes import conjugate, real_part, square, total, width
from swamp.compiled.transfers import load, prefetch, store, zero_lane, zero_line

# A block has at most this many columns, and about this many bytes, so that two blocks stay in the second cache.
_BLOCK_COLUMNS, _BLOCK_BYTES = 32, 2**16


@inner
def _block_size(groups: Any, column_bytes: int) -> int:
    """An even number of columns. A group's members may lie anywhere, so with groups one block holds them all."""
    if groups is not None:
        return int(groups[0].size + groups[0].size % 2)
    return min(_BLOCK_COLUMNS, 2 + 2 * (_BLOCK_BYTES // (2 * column_bytes + 1)))


@inner
def _record(table: Array, i: int, precision: float, field: complex, centres: Array, unit: float) -> None:
    """Turn a column's two sums into what the measurements say of its coefficient."""
    precision = max(precision, 0.0) / unit**2
    table[PRECISION, i], table[FIELD, i] = precision, field * (1 / unit) + precision * centres[i]


@inner
def _added(table: Array, means: Array, i: int, unit: float) -> Any:
    """The change of a, and v, in the rows' units; nothing for a column that does not exist."""
    if not 0 <= i < means.size:
        return table.dtype.type(0), 0.0
    return (table[MEAN, i] - means[i]) * (1 / unit), table[VARIANCE, i].real / unit**2


@inner
def _pair(storage: Array, i: int) -> Any:
    """Two neighbouring columns. Beyond either end of the matrix, the nearest one stands in."""
    last = storage.shape[0] - 1
    return storage[min(max(i, 0), last)], storage[min(max(i + 1, 0), last)]


@inner
def _add_and_sum(pairs: Any, added: Any, rows: Any, start: int, zero: Any) -> Any:
    """Add an earlier pair of columns to the rows, and take the current pair's sums in the same pass."""
    earlier, current, following = pairs
    scores, curvatures, shifts, variances = rows
    precision_a, field_a, precision_b, field_b = real_part(zero), zero, real_part(zero), zero
    stop = current[0].size - (current[0].size - start) % width(zero)
    for row in range(start, stop, width(zero)):
        prefetch(following[0], row)
        prefetch(following[1], row)
        a, b = load(earlier[0], row, zero), load(earlier[1], row, zero)
        store(shifts, row, load(shifts, row, zero) + a * added[0][0] + b * added[1][0])
        store(variances, row, load(variances, row, zero) + square(a) * added[0][1] + square(b) * added[1][1])
        a, b = load(current[0], row, zero), load(current[1], row, zero)
        curvature, score = load(curvatures, row, zero), load(scores, row, zero)
        precision_a, field_a = precision_a + square(a) * curvature, field_a + conjugate(a) * score
        precision_b, field_b = precision_b + square(b) * curvature, field_b + conjugate(b) * score
    return total(precision_a), total(field_a), total(precision_b), total(field_b), stop


@kernel
def iterate_dense(
    storage: Array, prior: Any, groups: Any, means: Array, table: Array, centres: Array, rows: Any, unit: float
) -> None:
    """Each block is added to the rows during the next one's sums."""
    n, size = means.size, _block_size(groups, storage.shape[1] * storage.itemsize)
    for first in range(0, n + size, size):
        for i in range(first, min(first + size, n + size), 2):
            pairs = _pair(storage, i - size), _pair(storage, i), _pair(storage, i + 2)
            added = _added(table, means, i - size, unit), _added(table, means, i - size + 1, unit)
            lines = _add_and_sum(pairs, added, rows, 0, zero_line(rows[0]))
            rest = _add_and_sum(pairs, added, rows, lines[4], zero_lane(rows[0]))
            if i < n:
                _record(table, i, lines[0] + rest[0], lines[1] + rest[1], centres, unit)
            if i + 1 < n:
                _record(table, i + 1, lines[2] + rest[2], lines[3] + rest[3], centres, unit)
        denoise_block(prior, groups, table, slice(first, first + size))


@kernel
def iterate_sparse(
    storage: Any, prior: Any, groups: Any, means: Array, table: Array, centres: Array, rows: Any, unit: float
) -> None:
    """Each block is added to the rows after its own sums."""
    scores, curvatures, shifts, variances = rows
    n, size = means.size, _block_size(groups, (storage[0].nbytes + storage[1].nbytes) // means.size)
    for first in range(0, n, size):
        for i in range(first, min(first + size, n)):
            values, numbers = column(storage, i)
            precision = field = 0.0
            for position in range(values.size):
                row, entry = numbers[position], values[position]
                precision += (entry.conjugate() * entry).real * curvatures[row]
                field += entry.conjugate() * scores[row]
            _record(table, i, precision, field, centres, unit)
        denoise_block(prior, groups, table, slice(first, first + size))
        for i in range(first, min(first + size, n)):
            (values, numbers), (shift, variance) = column(storage, i), _added(table, means, i, unit)
            for position in range(values.size):
                row, entry = numbers[position], values[position]
                shifts[row] += entry * shift
                variances[row] += (entry.conjugate() * entry).real * variance
