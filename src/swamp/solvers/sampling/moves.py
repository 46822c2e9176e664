"""The collapsed sampler's loops over all columns.

`tableau` is (table, diagonal, fields, slots), as in `Tableau`. `slab` is (the slab's mean, the noise
variance). A coefficient's penalty is the noise variance over its prior variance.
"""

import math
from typing import Any

from swamp.checks import Array
from swamp.compiled.jit import kernel

# A column whose log weight is this far below the best one's is never drawn.
_NEGLIGIBLE = 30.0


@kernel
def _gain(square: float, field: float, penalty: float, slab: Any) -> float:
    """The rise of the log likelihood if a column joins, given what the others leave of it and of its field."""
    mean, noise = slab
    return float((field * field + penalty * mean * (2 * field - square * mean)) / (2 * noise * (square + penalty)))


@kernel
def _outside(diagonal: float, field: float, penalty: float, mean: float) -> tuple[float, float]:
    """A member's square and field, were it dropped."""
    return max(-1 / diagonal - penalty, 0.0), -field / diagonal - penalty * mean


@kernel
def next_change(tableau: Any, slab: Any, penalties: Array, scan: Any, log_odds: Any, start: int) -> int:
    """The next place in the scan whose column should join or leave.

    `scan` is (the order of the columns, their thresholds), and a column belongs if its log odds pass its
    threshold. `log_odds` are the prior's, for a column outside and for a member.
    """
    (_, diagonal, fields, slots), (order, thresholds) = tableau, scan
    for place in range(start, order.size):
        j = order[place]
        square, field, penalty = max(diagonal[j], 0.0), fields[j], penalties[j]
        if slots[j] >= 0:
            square, field = _outside(diagonal[j], field, penalty, slab[0])
        margin = _gain(square, field, penalty, slab) + log_odds[int(slots[j] >= 0)] - thresholds[place]
        if (margin > 0 and 2 * margin > math.log1p(square / penalty)) != (slots[j] >= 0):
            return place
    return int(order.size)


@kernel
def redraw(tableau: Any, slab: Any, member: int, penalty: float, uniform: float, scratch: Array, sums: Array) -> int:
    """Draw the column that takes a member's place, from itself and all that are outside.

    Adds to the rows of `sums` each column's chance of this, and that times its coefficient's mean and mean square.
    """
    table, diagonal, fields, slots = tableau
    row, (mean, noise) = table[slots[member]], slab
    squares, rests, weights = scratch[0], scratch[1], scratch[2]
    inverse, field = 1 / diagonal[member], fields[member]
    for j in range(row.size):
        squares[j] = max(diagonal[j] - row[j] * row[j] * inverse, 0.0)
        rests[j] = fields[j] - row[j] * field * inverse
        weights[j] = _gain(squares[j], rests[j], penalty, slab) if slots[j] < 0 else -math.inf
    squares[member], rests[member] = _outside(diagonal[member], field, penalty, mean)
    weights[member] = _gain(squares[member], rests[member], penalty, slab)
    peak, total = weights[member], 0.0
    for j in range(row.size):
        peak = max(peak, weights[j])
    for j in range(row.size):
        gap = weights[j] - peak
        weights[j] = math.exp(gap) / math.sqrt(squares[j] + penalty) if gap > -_NEGLIGIBLE else 0.0
        total += weights[j]
    chosen = member
    for j in range(row.size):
        if weights[j] > 0:
            chance, shrink = weights[j] / total, 1 / (squares[j] + penalty)
            centre = (rests[j] + penalty * mean) * shrink
            sums[0, j] += chance
            sums[1, j] += chance * centre
            sums[2, j] += chance * (centre * centre + noise * shrink)
            if uniform >= 0:
                chosen, uniform = j, uniform - chance
    return chosen


@kernel
def pivot(tableau: Any, members: Array, column: int, row: Array, square: float, field: float) -> None:
    """Eliminate a column, whose row of the tableau is `row`, from all else; with a negative `square`, put it back."""
    table, diagonal, fields, _ = tableau
    for slot in range(members.size):
        share, target = row[members[slot]] / square, table[slot]
        for j in range(row.size):
            target[j] -= share * row[j]
        target[column] = share if square > 0 else -share
    for j in range(row.size):
        share = row[j] / square
        diagonal[j] -= share * row[j]
        fields[j] -= share * field
    diagonal[column], fields[column] = -1 / square, field / abs(square)
