"""The odds of flipping and of swapping a single column, which the tableau gives at once.

`prior` is the coefficient's (penalty, mean), and `noise` is (the variance, `Hierarchy.half`).
"""

import math
from typing import Any

from swamp.checks import Array
from swamp.compiled.jit import inner
from swamp.solvers.sampling.kernels.algebra import square
from swamp.solvers.sampling.kernels.chance import NEGLIGIBLE, uniform
from swamp.solvers.sampling.kernels.state import Tableau, Tally

# Rough nanoseconds for a column in a swap, and what is added where it has a chance.
_SWAP_COST, _RIVAL_COST = 2.0, 10.0


@inner
def _gain(left: float, field: Any, prior: Any, noise: Any) -> float:
    """The rise of the log likelihood if a column joins, given what the others leave of its square and its field."""
    (penalty, mean), (variance, half) = prior, noise
    return float(half / variance * (square(field) + penalty * mean * (2 * field.real - left * mean)) / (left + penalty))


@inner
def _outside(diagonal: float, field: Any, prior: Any) -> tuple[float, Any]:
    """A member's square and field, were it dropped."""
    return max(-1 / diagonal - prior[0], 0.0), field * (-1 / diagonal) - prior[0] * prior[1]


@inner
def column_belongs(diagonal: float, field: Any, member: bool, prior: Any, noise: Any, log_odds: float) -> bool:
    """Draw whether a column is in the support, given its entries of the tableau and the prior's log odds."""
    left, field = _outside(diagonal, field, prior) if member else (max(diagonal, 0.0), field)
    chance, margin = uniform(), _gain(left, field, prior, noise) + log_odds
    if margin < -1 and chance * margin**4 > 4.7:  # then chance > exp(margin), and most columns need no logarithm
        return False
    return bool(chance * (1 + math.exp(noise[1] * math.log1p(left / prior[0]) - margin)) < 1)


@inner
def swap_column(tableau: Tableau, member: int, noise: Any, scratch: Array, tally: Tally) -> int:
    """Draw the column that takes a member's place and its prior, from itself and all that are outside."""
    diagonal, fields, row = tableau.diagonal, tableau.fields, tableau.table[tableau.slots[member]]
    penalty, mean = prior = tableau.penalties[member], tableau.means[member]
    squares, weights, rests, now = scratch[0], scratch[1], tableau.row, tableau.progress[0]
    inverse = 1 / diagonal[member]
    field = fields[member] * inverse
    for j in range(row.size):
        squares[j] = left = max(diagonal[j] - square(row[j]) * inverse, 0.0)
        rests[j] = rest = fields[j] - row[j].conjugate() * field
        weights[j] = _gain(left, rest, prior, noise)
    for slot in range(now.size):
        weights[tableau.members[slot]] = -math.inf
    squares[member], rests[member] = _outside(diagonal[member], fields[member], prior)
    weights[member] = peak = _gain(squares[member], rests[member], prior, noise)
    for j in range(row.size):
        if weights[j] > peak:
            peak = weights[j]
    total, rivals = 0.0, 0
    for j in range(row.size):
        if weights[j] > peak - NEGLIGIBLE:
            shrink = 1 / (squares[j] + penalty)
            weights[j] = math.exp(weights[j] - peak) * (shrink if noise[1] == 1 else math.sqrt(shrink))
            total, rivals = total + weights[j], rivals + 1
        else:
            weights[j] = 0
    chosen, rest_of_draw = member, uniform()
    for j in range(row.size):
        if weights[j] > 0:
            chance, shrink = weights[j] / total, 1 / (squares[j] + penalty)
            centre = (rests[j] + penalty * mean) * shrink
            tally.chances[j] += chance
            tally.first[j] += chance * centre
            tally.second[j] += chance * (square(centre) + noise[0] * shrink)
            if rest_of_draw >= 0:
                chosen, rest_of_draw = j, rest_of_draw - chance
    now.work += 2 * noise[1] * _SWAP_COST * row.size + _RIVAL_COST * rivals
    return chosen
