"""The path of the minimisers of ½‖y − Φx‖² + λ Σ weights·|x|, from x = 0 down to any λ."""

import itertools
import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from swamp.checks import Array
from swamp.solvers.baselines.factorisation import Factorisation
from swamp.solvers.baselines.pivots import MOST_STALLS, Tableau, follow, has_stale_misfit
from swamp.solvers.baselines.segment import refined, refreshed
from swamp.solvers.baselines.working_set import WorkingSet
from swamp.solvers.problem import Callback, Seeker

# A column outside the working set belongs in it if it pulls this much harder than any inside.
_HARDER = 1 + 1e-6
# Below this share of the first λ, the pulls are too near their rounding to be compared.
_LEAST_CHECKED = 1e-9
# Between two knots the path is straight, but may be long. It is cut wherever λ has fallen by this factor.
_FINEST = 1.02
_BLOCK = 64  # the points that a seeker is given at once


class Knot(NamedTuple):
    """A λ at which a column enters or leaves, and the coefficients of the working set there."""

    penalty: float
    point: Array


def knots_down_to(end: float, columns: WorkingSet, weights: Array, limit: int) -> list[Knot]:
    """The knots above λ = `end`, and then the point there. Rounding or the `limit` on knots may end them sooner.

    The working set grows until no column outside it would have entered at any of them.
    """
    while True:
        knots = list(knots_from(columns.first_tableau(weights), columns, end, limit)) or [_at_zero(columns, end)]
        if columns.whole:
            return knots
        hardest = np.zeros(weights.size)
        for penalty, point in knots:
            if penalty > _LEAST_CHECKED * knots[0].penalty:
                pulls = np.abs(columns.correlate(columns.y - columns.columns @ point)) / weights
                hardest = np.maximum(hardest, pulls / max(penalty, pulls[columns.chosen].max()))
        if not columns.widen(hardest, _HARDER):
            return knots


def whole_path(columns: WorkingSet, weights: Array, limit: int) -> Iterator[Knot]:
    """The knots down to λ = 0. On all the columns they need no check, and so are found only as they are asked for."""
    if columns.whole:
        return knots_from(columns.first_tableau(weights), columns, 0.0, limit)
    return iter(knots_down_to(0.0, columns, weights, limit))


def report_path(knots: Iterator[Knot], columns: WorkingSet, callback: Callback) -> None:
    """Give `callback` the path at each knot and between them, to its end or until a `Seeker` has its best."""
    points = _finely(next(knots, _at_zero(columns, 0.0)), knots)
    if not (isinstance(callback, Seeker) and columns.whole):
        for number, point in enumerate(points, start=1):
            callback(number, columns.spread(point))
        return
    while block := list(itertools.islice(points, _BLOCK)):
        if callback.has_best(columns.spread(np.array(block)), partial(_onward, columns, block[-1])):
            return


def _onward(columns: WorkingSet, point: Array) -> Array:
    """The pulls Φᵀr, or zero where they are only rounding.

    The misfit is convex, and never grows along the path. So the step to any later point has no part against them.
    """
    residual = columns.y - columns.columns @ point
    return columns.correlate(residual * (np.linalg.norm(residual) > _LEAST_CHECKED * np.linalg.norm(columns.y)))


def _finely(first: Knot, knots: Iterator[Knot]) -> Iterator[Array]:
    """The knots' points, and so many between them that the best of all is as good as the best of the path."""
    high, start = first
    least = _LEAST_CHECKED * high
    yield start
    for low, stop in knots:
        if high > (lowest := max(low, least)):
            for number in range(1, math.ceil(math.log(high / lowest, _FINEST))):
                yield start + (stop - start) * ((high - high / _FINEST**number) / (high - low))
        yield stop
        high, start = low, stop


def knots_of(points: Array, penalties: Array) -> Iterator[Knot]:
    """The knots of a block that `follow` gave."""
    return map(Knot, penalties.tolist(), points.copy())


def knots_from(tableau: Tableau, columns: WorkingSet, end: float, limit: int) -> Iterator[Knot]:
    """As `knots_down_to`, but from this tableau on, and within the working set as it is."""
    penalty, stalls, count = np.inf, 0, 0
    while stalls < MOST_STALLS and count < limit:
        for points, penalties in follow(tableau, limit - count, 0.0, end):
            count += len(points)
            yield from knots_of(points, penalties)
        if count == limit or not 0 < np.count_nonzero(tableau.signs) <= columns.y.size:
            break
        stalls, penalty = 0 if tableau.totals[0] < penalty else stalls + 1, tableau.totals[0]
        segment = refined(columns.columns, columns.y, tableau) if penalty <= end or has_stale_misfit(tableau) else None
        if segment and penalty > end:
            tableau = refreshed(tableau, segment, columns.columns)
        elif penalty > end:
            tableau = Factorisation(columns.columns, columns.y, tableau.weights, tableau.signs).tableau(penalty)
        else:
            segment = segment or Factorisation(columns.columns, columns.y, tableau.weights, tableau.signs).segment
            yield Knot(end, segment.point(end))
            return


def _at_zero(columns: WorkingSet, penalty: float) -> Knot:
    """All of a path on which no column enters."""
    return Knot(penalty, np.zeros(columns.chosen.size))
