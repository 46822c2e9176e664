"""The knots of a Lasso path, as pivots of a tableau.

The tableau is the Gram matrix G of unit columns, swept on the support S: it holds −G_SS⁻¹, the
regressions of the other columns on S, and their Schur complement. A column enters or leaves by the
same rank-one update, and a knot needs only that column of the tableau. So updates are left pending,
and applied a block at a time at the speed of a matrix product.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import get_blas_funcs

from swamp.checks import Array
from swamp.compiled.jit import kernel

# A running number that has fallen this far below its peak has too few correct digits to go on with.
_STALE_PIVOT, _STALE_MISFIT = {np.float64: 1e-8, np.float32: 1e-5}, 1e-10
# Below these, a unit column's squared distance from the support's span, and its cosine with the residual, are rounding.
_DEPENDENT, _UNCORRELATED = 1e-20, 1e-12
MOST_STALLS = 5  # fresh tableaux in a row that fail to lower λ: rounding has then won
# Rows whose length is a multiple of this would compete for the same few lines of the cache, so they get more entries.
_CLASHING, _PADDING = 128, 8


class Tableau(NamedTuple):
    """The state of the path of ½‖y − Φx‖² + λ Σ weights·|x|, between two knots.

    Attributes
    ----------
    table, diagonal, peaks
        The tableau's strictly lower triangle, its diagonal, and the largest size that each diagonal entry has had.
        The table may have more rows and columns than the tableau, which are zero.
    offsets, slopes
        offsets + λ·slopes is x on the support, and Φᵀ(y − Φx) off it.
    weights, signs
        A sign is that of x on the support, and zero off it.
    totals
        λ at the next knot; a and b of ‖y − Φx‖² = a + bλ²; and the largest that a has been.
    """

    table: Array
    diagonal: Array
    peaks: Array
    offsets: Array
    slopes: Array
    weights: Array
    signs: Array
    totals: Array


def new_tableau(table: Array, offsets: Array, slopes: Array, weights: Array, signs: Array, *totals: float) -> Tableau:
    """A tableau that has lost no digits yet, and takes over these arrays. `totals` are λ, a and b."""
    diagonal = table.diagonal()[: signs.size].copy()
    return Tableau(table, diagonal, np.abs(diagonal), offsets, slopes, weights, signs, np.array([*totals, totals[1]]))


def table_of(gram: Array) -> Array:
    """A copy of a Gram matrix, in the shape that is quickest to update."""
    return gram.copy() if len(gram) % _CLASHING else np.pad(gram, (0, _PADDING))


def next_misfit(tableau: Tableau) -> float:
    """‖y − Φx‖² at the next knot."""
    penalty, misfit, growth, _ = tableau.totals.tolist()
    return float(misfit + (growth * penalty * penalty if growth else 0.0))


def has_stale_misfit(tableau: Tableau) -> bool:
    """Whether ‖y − Φx‖² has fallen so far that `follow` needs new offsets and totals, though not a new table."""
    return bool(next_misfit(tableau) < _STALE_MISFIT * tableau.totals[3])


def follow(tableau: Tableau, most_knots: int, bound: float, least_penalty: float) -> Iterator[tuple[Array, Array]]:
    """Pass knots for as long as the tableau can. Gives x and λ at a block of them, in arrays that are used again."""
    size, table = tableau.signs.size, tableau.table
    syrk, stale = get_blas_funcs("syrk", (table,)), _STALE_PIVOT[table.dtype.type]
    # A longer block spreads the cost of a pass over the table, but each knot reads all that is pending.
    block = 2 * math.isqrt(size)
    pending = np.zeros((2, block, len(table)), table.dtype)
    points, penalties, going = np.empty((block, size)), np.empty(block), True
    while going and most_knots > 0:
        entered, left, going = _pass_knots(
            tableau, pending, points[:most_knots], penalties, float(bound), float(least_penalty), stale
        )
        yield points[: entered + left], penalties[: entered + left]
        for factor, updates in ((-1.0, pending[0, :entered]), (1.0, pending[1, :left])):
            if updates.size:
                syrk(factor, updates.T, beta=1.0, c=table.T, overwrite_c=True)
        most_knots -= entered + left


@kernel
def _next_knot(tableau: Tableau) -> tuple[int, float]:
    """The column that next enters or leaves as λ falls, and that λ. It is infinite for one that is overdue."""
    offsets, slopes, weights, signs = tableau.offsets, tableau.slopes, tableau.weights, tableau.signs
    chosen, knot, least = 0, 0.0, _UNCORRELATED * math.sqrt(tableau.totals[3])
    for i in range(offsets.size):
        outside = 1 - abs(signs[i])  # a factor, because a branch on it could not be predicted
        side = math.copysign(outside, offsets[i]) - signs[i]
        excess, rate = side * offsets[i], outside * weights[i] - side * slopes[i]
        if excess > max(knot * rate, least) and abs(tableau.diagonal[i]) > _DEPENDENT:
            if rate <= 0:
                return i, np.inf
            chosen, knot = i, excess / rate
    return chosen, knot


@kernel
def _take_column(table: Array, pending: Array, entered: int, left: int, j: int, column: Array) -> None:
    """Move column j of the tableau, with its pending updates, into `column`, and leave zeros in its place."""
    for i in range(j):
        column[i], table[j, i] = table[j, i], 0.0
    for i in range(j, column.size):
        column[i], table[i, j] = table[i, j], 0.0
    for kind, count in ((0, entered), (1, left)):
        updates, sign, grouped = pending[kind], column.dtype.type(2 * kind - 1), count - count % 4
        for first in range(0, grouped, 4):  # four updates share each load and store of the column
            a, b, c, d = updates[first], updates[first + 1], updates[first + 2], updates[first + 3]
            p, q, r, s = sign * a[j], sign * b[j], sign * c[j], sign * d[j]
            for i in range(column.size):
                column[i] += p * a[i] + q * b[i] + r * c[i] + s * d[i]
        for number in range(grouped, count):
            update, factor = updates[number], sign * updates[number, j]
            for i in range(column.size):
                column[i] += factor * update[i]
        for number in range(count):
            updates[number, j] = 0.0


@kernel
def _pivot(tableau: Tableau, j: int, column: Array, stale: float) -> bool:
    """Let column j enter or leave, and turn `column` into the table's update. False if digits were lost."""
    _, diagonal, peaks, offsets, slopes, weights, signs, totals = tableau
    pivot, old_sign = diagonal[j], signs[j]
    signs[j] = 0.0 if old_sign else math.copysign(1.0, offsets[j])
    offset, slope = offsets[j], slopes[j] - signs[j] * weights[j]
    column[j], scale, lost = -math.copysign(1.0, pivot), 1 / math.sqrt(abs(pivot)), 0
    for i in range(column.size):
        ratio = column[i] / pivot
        offsets[i] -= ratio * offset
        slopes[i] -= ratio * slope
        diagonal[i] -= ratio * column[i]
        column[i] *= scale
    offsets[j], slopes[j] = offset / abs(pivot), slope / abs(pivot) + old_sign * weights[j]
    diagonal[j], peaks[j] = -1 / pivot, 0.0
    for i in range(column.size):
        peaks[i] = max(peaks[i], abs(diagonal[i]))
        lost += (signs[i] != 0) & (-diagonal[i] < stale * peaks[i])
    totals[1] -= offset * offset / pivot
    totals[2] += slope * slope / pivot
    totals[3] = max(totals[3], totals[1])
    return lost == 0


@kernel
def _pass_knots(
    tableau: Tableau, pending: Array, points: Array, penalties: Array, bound: float, least_penalty: float, stale: float
) -> tuple[int, int, bool]:
    """Pass a knot for each row of `points`, which receives x there, as `penalties` does λ.

    Gives the numbers of columns that entered and left, and whether the tableau can go on. Their updates
    are the first rows u of `pending[0]` and `pending[1]`: the table is owed −uuᵀ and +uuᵀ. It cannot go on
    once the misfit reaches `bound` or λ reaches `least_penalty`, nor when rounding has made it stale.
    """
    totals, entered, left = tableau.totals, 0, 0
    while True:
        j, knot = _next_knot(tableau)
        totals[0] = min(totals[0], knot)
        misfit = totals[1] + (totals[2] * knot * knot if totals[2] else 0.0)
        if knot <= least_penalty or misfit <= bound or misfit < _STALE_MISFIT * totals[3]:
            return entered, left, False
        if not abs(tableau.diagonal[j]) > stale * tableau.peaks[j]:
            return entered, left, False
        if entered + left == len(points):
            return entered, left, True
        point, leaves = points[entered + left], tableau.signs[j] != 0
        penalties[entered + left] = totals[0]
        for i in range(point.size):
            point[i] = abs(tableau.signs[i]) * (tableau.offsets[i] + totals[0] * tableau.slopes[i])
        column = (pending[1, left] if leaves else pending[0, entered])[: point.size]
        _take_column(tableau.table, pending, entered, left, j, column)
        entered, left = entered + (not leaves), left + leaves
        if not _pivot(tableau, j, column, stale):
            return entered, left, False
