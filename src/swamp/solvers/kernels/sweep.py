"""One sweep of Algorithm 1, for a Gaussian measurement in each row.

The row state is V and the residual y − ω, in the matrix's precision and multiplied by `scale`² and `scale`.
`noise` is Δ, as a scalar or an array. `score` is g, or None to leave out the in-sweep Onsager term.
The residual is complex if the signal is, and then the matrix may be.
Each loop over a column runs twice: on whole cache lines, then on the entries that remain.
"""

from typing import Any

import numpy as np

from swamp.checks import Array
from swamp.compiled.access import column
from swamp.compiled.beliefs import LOG_SLAB, MEAN, update
from swamp.compiled.groups import count_evidence
from swamp.compiled.jit import inner, kernel
from swamp.compiled.lanes import conjugate, positive_part, real_part, square, total, width
from swamp.compiled.transfers import gather, gather_pairs, load, pair, prefetch, store, zero_lane, zero_line


@inner
def _visit(prior: Any, groups: Any, beliefs: Array, i: int, sums: Any, scale: float, step: float) -> Any:
    """Update a coefficient from its column's two sums; gives the changes of a and v in the rows' units."""
    precision = sums[0] * scale**2
    field = sums[1] * scale + precision * beliefs[MEAN, i]
    mean_change, variance_change = update(prior, groups, beliefs, i, precision, field, step)
    return mean_change * scale, variance_change * scale**2


@inner
def _apply_and_sum(columns: Any, changes: Any, state: Any, noise: Any, score: Any, start: int, zero: Any) -> Any:
    """Apply the last column's changes to the rows, and take this column's sums in the same pass."""
    last, current, following = columns
    variances, residuals = state
    precision, field = real_part(zero), zero
    stop = current.size - (current.size - start) % width(zero)
    for row in range(start, stop, width(zero)):
        prefetch(following, row)
        entry = load(last, row, zero)
        growth = square(entry) * changes[1]
        variance = load(variances, row, zero) + growth
        residual = load(residuals, row, zero) - entry * changes[0]
        if score is not None:
            residual = residual + load(score, row, zero) * growth
        store(variances, row, variance)
        store(residuals, row, residual)
        entry = load(current, row, zero)
        weight = conjugate(entry) / (positive_part(variance) + load(noise, row, zero))
        precision = precision + real_part(weight * entry)
        field = field + weight * residual
    return total(precision), total(field), stop


@kernel
def sweep_dense(
    storage: Array,
    order: Array,
    prior: Any,
    groups: Any,
    beliefs: Array,
    state: tuple[Array, Array],
    noise: Any,
    score: Any,
    scale: float,
    step: float,
) -> None:
    """Visit the columns in `order`, reading each from memory once."""
    count_evidence(groups, beliefs[LOG_SLAB])
    changes, last, end = (0.0, 0.0), storage[order[0]], order.size - 1
    for k in range(order.size + 1):  # the extra pass applies the final column's changes
        columns = last, storage[order[min(k, end)]], storage[order[min(k + 1, end)]]
        precision, field, done = _apply_and_sum(columns, changes, state, noise, score, 0, zero_line(state[1]))
        if done < last.size:
            rest = _apply_and_sum(columns, changes, state, noise, score, done, zero_lane(state[1]))
            precision, field = precision + rest[0], field + rest[1]
        if k <= end:
            changes = _visit(prior, groups, beliefs, order[k], (precision, field), scale, step)
        last = columns[1]


@inner
def _sum_sparse(current: Any, following: Any, state: Array, noise: Any, start: int, zero: Any) -> Any:
    values, rows = current
    precision, field = real_part(zero), zero
    stop = values.size - (values.size - start) % width(zero)
    for position in range(start, stop, width(zero)):
        prefetch(following[0], position)
        prefetch(following[1], position)
        variance, residual = gather_pairs(state, rows, position, zero)
        entry = load(values, position, zero)
        weight = conjugate(entry) / (positive_part(variance) + gather(noise, rows, position, zero))
        precision = precision + real_part(weight * entry)
        field = field + weight * residual
    return total(precision), total(field), stop


@kernel
def sweep_sparse(
    storage: Any,
    order: Array,
    prior: Any,
    groups: Any,
    beliefs: Array,
    state: Array,
    noise: Any,
    score: Any,
    scale: float,
    step: float,
) -> None:
    """Visit the columns in `order`. `state` is M × 2, so that one access moves a row's V and residual."""
    count_evidence(groups, beliefs[LOG_SLAB])
    for k in range(order.size):
        current, following = column(storage, order[k]), column(storage, order[min(k + 1, order.size - 1)])
        lines = _sum_sparse(current, following, state, noise, 0, zero_line(state))
        rest = _sum_sparse(current, following, state, noise, lines[2], zero_lane(state))
        changes = _visit(prior, groups, beliefs, order[k], (lines[0] + rest[0], lines[1] + rest[1]), scale, step)
        linear, quadratic = pair(state, 0.0, -changes[0]), pair(state, changes[1], 0.0)
        values, rows = current
        for position in range(values.size - 1, -1, -1):  # backwards: the last rows are still in the first cache
            row, entry = rows[np.uintp(position)], values[np.uintp(position)]
            if score is not None:
                quadratic = pair(state, changes[1], changes[1] * score[row])
            place = 2 * np.intp(row)
            store(state, place, load(state, place, linear) + (quadratic * entry.conjugate() + linear) * entry)
