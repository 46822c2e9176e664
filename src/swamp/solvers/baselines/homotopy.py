"""The exact minimiser of a weighted ℓ1 norm within the noise, by following the Lasso's path down from x = 0.

The path only has to find the support and the signs. The estimate is computed from those and the data, and is
checked against the whole matrix. If it fails, the path starts again with more columns, or goes on with a
fresh tableau.
"""

from typing import NamedTuple

import numpy as np

from swamp.checks import Array
from swamp.solvers.baselines.duality import duality_gap
from swamp.solvers.baselines.noise import deviations
from swamp.solvers.baselines.pivots import MOST_STALLS, Tableau, follow
from swamp.solvers.baselines.segment import ROUNDING, Segment
from swamp.solvers.baselines.whole_path import finely, knots_down_to
from swamp.solvers.baselines.working_set import WorkingSet
from swamp.solvers.problem import Callback, Problem

# The duality gaps below which an estimate is called optimal, and below which it is not worth a fresh tableau.
OPTIMAL, _SETTLED = 1e-6, 1e-9


class Minimum(NamedTuple):
    """`optimal` says that the estimate is shown to be the minimiser."""

    estimate: Array
    optimal: bool
    n_iter: int


def most_knots(problem: Problem) -> int:
    """A path has about 2 min(M, N) knots, and a wide matrix can need ten working sets."""
    return problem.max_iter or 50 * min(problem.matrix.shape) + 1000


class Homotopy:
    """Minimises Σ weights·|x| subject to Σ (y − Φx)²/Δ ≤ M, for one set of weights after another."""

    def __init__(self, problem: Problem) -> None:
        self._set = WorkingSet(problem.matrix, deviations(problem), problem.y)
        self._y, self._limit = self._set.y, most_knots(problem) - 1  # the last point counts too

    def minimise(self, weights: Array, callback: Callback | None = None) -> Minimum:
        """The minimiser or, if no x is within the noise, the least-squares fit of least norm.

        `callback` gets each knot and then the estimate.
        """
        self._callback, self._knots = callback, 0
        bound, stalls = self._y.size, 0
        estimate, gap = np.zeros(weights.size), 0.0 if self._y @ self._y <= bound else np.inf
        tableau, stop = self._start(weights)
        segment, penalty = None, np.inf
        while stalls < MOST_STALLS and self._follow(tableau, stop, bound):
            if not 0 < np.count_nonzero(tableau.signs) <= self._y.size:  # only rounding could take in more
                break
            stalls = 0 if tableau.totals[0] < penalty else stalls + 1
            segment, penalty = Segment(self._set.columns, self._y, tableau.weights, tableau.signs), tableau.totals[0]
            del tableau  # the largest array, which is about to be made again
            estimate, gap, pulls = self._check(segment, penalty, weights)
            if gap <= _SETTLED or self._knots == self._limit:
                break
            if self._set.widen(pulls, -1 if self._knots == stop else 1 + _SETTLED):
                (tableau, stop), penalty = self._start(weights), np.inf
            else:
                tableau = segment.tableau(penalty)
        self._report(estimate)
        return Minimum(estimate, gap <= OPTIMAL, self._knots)

    def report_whole_path(self, weights: Array, callback: Callback) -> None:
        """Give `callback` the path from x = 0 to λ = 0, whatever the noise, at each knot and between them."""
        for number, point in enumerate(finely(knots_down_to(0.0, self._set, weights, self._limit + 1)), start=1):
            callback(number, self._set.spread(point))

    def _start(self, weights: Array) -> tuple[Tableau, int]:
        """The tableau at x = 0, and the knot at which to leave it: a long path needs more than a part of Φ."""
        stop = self._limit if self._set.whole else min(self._limit, self._knots + self._set.chosen.size // 2)
        return self._set.first_tableau(weights), stop

    def _follow(self, tableau: Tableau, stop: int, bound: float) -> bool:
        """Pass knots for as long as the tableau can, up to number `stop`. False if the path did not move."""
        start = self._knots, tableau.totals[0]
        for points, _ in follow(tableau, stop - self._knots, bound, 0.0):
            if self._callback:
                for point in points:
                    self._report(self._set.spread(point))
            else:
                self._knots += len(points)
        return start != (self._knots, tableau.totals[0])

    def _check(self, segment: Segment, next_knot: float, weights: Array) -> tuple[Array, float, Array]:
        """The segment's point nearest the noise, its duality gap, and each column's |Φᵀr| / (λ·weight).

        The gap is infinite unless the point is within the noise. A column above 1 belongs in the support.
        """
        bound, size = self._y.size, np.linalg.norm(self._y)
        penalty = max(segment.penalty_for(bound), next_knot)
        point = segment.point(penalty)
        dual = segment.dual(penalty or ROUNDING * size / segment.weights.min())
        pulls = np.abs(self._set.correlate(dual)) / weights
        allowed = np.sqrt(bound) * (1 + _SETTLED) + ROUNDING * (size + np.linalg.norm(point))
        fits = np.linalg.norm(self._y - self._set.columns @ point) <= allowed
        objective = float(segment.weights @ np.abs(point))
        gap = duality_gap(objective, dual, pulls, self._y, np.sqrt(bound)) if fits else np.inf
        return self._set.spread(point), gap, pulls

    def _report(self, estimate: Array) -> None:
        self._knots += 1
        if self._callback:
            self._callback(self._knots, estimate.copy())
