"""One parallel AMP iteration in one pass over the matrix.

A column's sums use only the rows' old scores, so its new mean and variance can go into the next
iteration's projections while the column is still in cache. Row values are in units of `unit`.
"""

from typing import Any

from swamp.checks import Array
from swamp.compiled.access import column
from swamp.compiled.beliefs import VARIANCE, update
from swamp.compiled.jit import kernel
from swamp.compiled.lanes import conjugate, real_part, square, total, width
from swamp.compiled.transfers import load, prefetch, store, zero_lane, zero_line


@kernel
def _visit(prior: Any, beliefs: Array, i: int, sums: Any, centres: Array, unit: float) -> Any:
    precision = max(sums[0], 0.0) / unit**2
    mean_change, _ = update(prior, beliefs, i, precision, sums[1] * (1 / unit) + precision * centres[i], 1.0)
    return mean_change * (1 / unit), beliefs[VARIANCE, i].real / unit**2


@kernel
def _add_and_sum(columns: Any, added: Any, rows: Any, start: int, zero: Any) -> Any:
    last, current, following = columns
    scores, curvatures, shifts, variances = rows
    precision, field = real_part(zero), zero
    stop = current.size - (current.size - start) % width(zero)
    for row in range(start, stop, width(zero)):
        prefetch(following, row)
        entry = load(last, row, zero)
        store(shifts, row, load(shifts, row, zero) + entry * added[0])
        store(variances, row, load(variances, row, zero) + square(entry) * added[1])
        entry = load(current, row, zero)
        precision = precision + square(entry) * load(curvatures, row, zero)
        field = field + conjugate(entry) * load(scores, row, zero)
    return total(precision), total(field), stop


@kernel
def iterate_dense(storage: Array, prior: Any, beliefs: Array, centres: Array, rows: Any, unit: float) -> None:
    """`rows` holds g and −∂g/∂ω, then two arrays of zeros that receive the change of Φa, and V."""
    added, last, end = (0.0, 0.0), storage[0], centres.size - 1
    for i in range(centres.size + 1):  # the extra pass adds the final column
        columns = last, storage[min(i, end)], storage[min(i + 1, end)]
        lines = _add_and_sum(columns, added, rows, 0, zero_line(rows[0]))
        rest = _add_and_sum(columns, added, rows, lines[2], zero_lane(rows[0]))
        if i <= end:
            added = _visit(prior, beliefs, i, (lines[0] + rest[0], lines[1] + rest[1]), centres, unit)
        last = columns[1]


@kernel
def iterate_sparse(storage: Any, prior: Any, beliefs: Array, centres: Array, rows: Any, unit: float) -> None:
    """As `iterate_dense`."""
    scores, curvatures, shifts, variances = rows
    for i in range(centres.size):
        values, numbers = column(storage, i)
        precision = field = 0.0
        for position in range(values.size):
            row, entry = numbers[position], values[position]
            precision += (entry.conjugate() * entry).real * curvatures[row]
            field += entry.conjugate() * scores[row]
        shift, variance = _visit(prior, beliefs, i, (precision, field), centres, unit)
        for position in range(values.size):
            row, entry = numbers[position], values[position]
            shifts[row] += entry * shift
            variances[row] += (entry.conjugate() * entry).real * variance
