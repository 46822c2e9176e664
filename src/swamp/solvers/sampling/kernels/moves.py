"""The odds of flipping and of swapping a single column, which the tableau gives at once.

`prior` is the coefficient's (penalty, mean), and `noise` is (the variance, `Hierarchy.half`).
"""

import math
from typing import Any

from swamp.checks import Array
from swamp.compiled.jit import inner
from swamp.solvers.sampling.kernels.algebra import square
from swamp.solvers.sampling.kernels.chance import NEGLIGIBLE, choose
from swamp.solvers.sampling.kernels.state import Tableau, Tally

# Rough nanoseconds for a column in a swap, and what is added where the member has rivals.
_SWAP_COST, _RIVAL_COST = 1.5, 3.5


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
def is_hopeless(diagonal: float, field: Any, noise: Any, log_odds: float, chance: float) -> bool:
    """A quick test that most columns outside fail `column_belongs` under any prior, since least squares would."""
    margin = noise[1] * square(field) / (noise[0] * diagonal) + log_odds
    return bool(diagonal > 0 and margin < 0 and chance * square(margin * margin) > 4.7)  # x⁴ exp(−x) stays below 4.7


@inner
def column_belongs(
    diagonal: float, field: Any, member: bool, prior: Any, noise: Any, log_odds: float, chance: float
) -> bool:
    """Whether a column is in the support, from its entries of the tableau, the prior's odds and a uniform `chance`."""
    left, field = _outside(diagonal, field, prior) if member else (max(diagonal, 0.0), field)
    margin = _gain(left, field, prior, noise) + log_odds - noise[1] * math.log1p(left / prior[0])
    return bool(chance * (1 + math.exp(-margin)) < 1)


@inner
def _decay(gap: float) -> float:
    """exp(gap) to five digits, or 0 where it is negligible. Unlike `math.exp`, it lets a loop use vectors."""
    x = max(gap, -NEGLIGIBLE) / 64
    value = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720 + x / 5040))))))
    for _ in range(6):
        value *= value
    return value if gap > -NEGLIGIBLE else 0.0


@inner
def swap_column(tableau: Tableau, member: int, noise: Any, scratch: Array, tally: Tally) -> int:
    """Draw the column that takes a member's place and its prior, from itself and all that are outside."""
    diagonal, fields, row = tableau.diagonal, tableau.fields, tableau.table[tableau.slots[member]]
    penalty, _ = prior = tableau.penalties[member], tableau.means[member]
    shrinks, weights, rests, now = scratch[0], scratch[1], tableau.row, tableau.progress[0]
    inverse = 1 / diagonal[member]
    field = fields[member] * inverse
    for j in range(row.size):
        left, rest = max(diagonal[j] - square(row[j]) * inverse, 0.0), fields[j] - row[j].conjugate() * field
        shrinks[j], rests[j], weights[j] = 1 / (left + penalty), rest, _gain(left, rest, prior, noise)
    for slot in range(now.size):
        weights[tableau.members[slot]] = -math.inf
    left, rests[member] = _outside(diagonal[member], fields[member], prior)
    own, rivals = _gain(left, rests[member], prior, noise), 0
    for j in range(row.size):
        rivals += weights[j] > own - NEGLIGIBLE
    shrinks[member], weights[member] = 1 / (left + penalty), own
    now.work += 2 * noise[1] * row.size * (_SWAP_COST + _RIVAL_COST * (rivals > 0))
    first, last = (0, row.size) if rivals else (member, member + 1)
    part = slice(first, last)
    _weigh(weights[part], shrinks[part], noise[1])
    _record(weights[part], shrinks[part], rests[part], prior, noise[0], tally, part)
    return int(first + choose(weights[part], 1.0))


@inner
def _weigh(gains: Array, shrinks: Array, half: float) -> None:
    """Turn the columns' gains into their chances, in place."""
    peak, total = -math.inf, 0.0
    for j in range(gains.size):
        if gains[j] > peak:
            peak = gains[j]
    for j in range(gains.size):
        gains[j] = _decay(gains[j] - peak) * (shrinks[j] if half == 1 else math.sqrt(shrinks[j]))
        total += gains[j]
    for j in range(gains.size):
        gains[j] *= 1 / total


@inner
def _record(chances: Array, shrinks: Array, rests: Array, prior: Any, noise: float, tally: Tally, part: slice) -> None:
    """Add the chances of a `part` of the columns to the tally."""
    sums, first, second = tally.chances[part], tally.first[part], tally.second[part]
    for j in range(chances.size):
        centre = (rests[j] + prior[0] * prior[1]) * shrinks[j]
        sums[j] += chances[j]
        first[j] += chances[j] * centre
        second[j] += chances[j] * (square(centre) + noise * shrinks[j])
