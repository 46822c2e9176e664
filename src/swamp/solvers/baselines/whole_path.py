"""The path of the minimisers of ½‖y − Φx‖² + λ Σ weights·|x|, from x = 0 down to any λ."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from swamp.checks import Array
from swamp.solvers.baselines.pivots import MOST_STALLS, follow
from swamp.solvers.baselines.segment import Segment
from swamp.solvers.baselines.working_set import WorkingSet

# A column outside the working set belongs in it if it pulls this much harder than any inside.
_HARDER = 1 + 1e-6
# Below this share of the first λ, the pulls are too near their rounding to be compared.
_LEAST_CHECKED = 1e-9
# Between two knots the path is straight, but may be long. It is cut wherever λ has fallen by this factor.
_FINEST = 1.02


class Knot(NamedTuple):
    """A λ at which a column enters or leaves, and the coefficients of the working set there."""

    penalty: float
    point: Array


def knots_down_to(end: float, columns: WorkingSet, weights: Array, limit: int) -> list[Knot]:
    """The knots above λ = `end`, and then the point there. Rounding or the `limit` on knots may end them sooner.

    The working set grows until no column outside it would have entered at any of them.
    """
    while True:
        knots = _knots_within(columns, weights, end, limit)
        if columns.whole:
            return knots
        hardest = np.zeros(weights.size)
        for penalty, point in knots:
            if penalty > _LEAST_CHECKED * knots[0].penalty:
                pulls = np.abs(columns.correlate(columns.y - columns.columns @ point)) / weights
                hardest = np.maximum(hardest, pulls / max(penalty, pulls[columns.chosen].max()))
        if not columns.widen(hardest, _HARDER):
            return knots


def finely(knots: list[Knot]) -> Iterator[Array]:
    """The knots' points, and so many between them that the best of all is as good as the best of the path."""
    least = _LEAST_CHECKED * knots[0].penalty
    for (high, start), (low, stop) in itertools.pairwise(knots):
        yield start
        if high > (lowest := max(low, least)):
            for number in range(1, math.ceil(math.log(high / lowest, _FINEST))):
                yield start + (stop - start) * (high - high / _FINEST**number) / (high - low)
    yield knots[-1].point


def _knots_within(columns: WorkingSet, weights: Array, end: float, limit: int) -> list[Knot]:
    tableau, penalty, stalls = columns.first_tableau(weights), np.inf, 0
    knots: list[Knot] = []
    while stalls < MOST_STALLS and len(knots) < limit and penalty > end:
        for points, penalties in follow(tableau, limit - len(knots), 0.0, end):
            knots += map(Knot, penalties.tolist(), points.copy())
        if not 0 < np.count_nonzero(tableau.signs) <= columns.y.size:
            break
        stalls = 0 if tableau.totals[0] < penalty else stalls + 1
        segment, penalty = Segment(columns.columns, columns.y, tableau.weights, tableau.signs), tableau.totals[0]
        if penalty > end:  # the tableau has gone stale
            tableau = segment.tableau(penalty)
        elif len(knots) < limit:
            knots.append(Knot(end, segment.point(end)))
    return knots or [Knot(end, np.zeros(columns.chosen.size))]
