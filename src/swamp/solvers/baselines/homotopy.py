"""The exact minimiser of a weighted ℓ1 norm within the noise, by following the Lasso's path down from x = 0.

The path only has to find the support and the signs. The estimate is computed from those and the data, and is
checked against the whole matrix. If it fails, the path starts again with more columns, or goes on with a
fresh tableau.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dsyrk

from swamp.checks import Array
from swamp.solvers.baselines.duality import duality_gap
from swamp.solvers.baselines.noise import deviations
from swamp.solvers.baselines.pivots import Tableau, pass_knots
from swamp.solvers.baselines.segment import ROUNDING, Segment, first_tableau
from swamp.solvers.baselines.working_set import WorkingSet
from swamp.solvers.problem import Callback, Problem

# The duality gaps below which an estimate is called optimal, and below which it is not worth a fresh tableau.
_OPTIMAL, _SETTLED = 1e-6, 1e-9
_MOST_STALLS = 5  # fresh tableaux in a row that fail to lower λ: rounding has then won
_PATH_END = 0.05  # with unit columns and unit noise the most accurate λ is about 1, so this is well past it


class Minimum(NamedTuple):
    """`optimal` says that the estimate is within the noise, and that a duality gap shows it to be the least."""

    estimate: Array
    optimal: bool
    knots: int


class Homotopy:
    """Minimises Σ weights·|x| subject to Σ (y − Φx)²/Δ ≤ M, for one set of weights after another."""

    def __init__(self, problem: Problem) -> None:
        noise = deviations(problem)
        self._y = problem.y / noise
        self._set = WorkingSet(problem.matrix, noise, self._y)
        # A path has about 2 min(M, N) knots, and a wide matrix can need ten working sets. The last point counts too.
        self._limit = (problem.max_iter or 50 * min(problem.matrix.shape) + 1000) - 1

    def minimise(self, weights: Array, callback: Callback | None = None, whole_path: bool = False) -> Minimum:
        """The minimiser or, if no x is within the noise, the least-squares fit of least norm.

        `callback` gets each knot and then the estimate; with `whole_path`, also the knots beyond it.
        """
        self._callback, self._knots = callback, 0
        bound, stalls = self._y.size, 0
        estimate, gap = np.zeros(weights.size), 0.0 if self._y @ self._y <= bound else np.inf
        tableau, stop = self._start(weights)
        segment, penalty = None, np.inf
        while stalls < _MOST_STALLS and self._follow(tableau, stop, bound):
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
        minimum = Minimum(estimate, gap <= _OPTIMAL, self._knots)
        if callback and whole_path and segment and segment.columns is self._set.columns:
            end = _PATH_END * np.sqrt(np.mean(segment.weights**-2))
            self._follow(segment.tableau(penalty), self._limit, 0.0, end)
        return minimum

    def _start(self, weights: Array) -> tuple[Tableau, int]:
        """The tableau at x = 0, and the knot at which to leave it: a long path needs more than a part of Φ."""
        chosen = self._set.chosen
        tableau = first_tableau(
            self._set.gram(), self._y @ self._set.columns, self._y, weights[chosen] / self._set.norms
        )
        return tableau, self._limit if self._set.whole else min(self._limit, self._knots + chosen.size // 2)

    def _follow(self, tableau: Tableau, stop: int, bound: float, least_penalty: float = 0.0) -> bool:
        """Pass knots for as long as the tableau can, up to number `stop`. False if the path did not move."""
        size, start = tableau.signs.size, (self._knots, tableau.totals[0])
        # A longer block spreads the cost of a pass over the table, but each knot reads all that is pending.
        block = 2 * math.isqrt(size)
        pending, points, going = np.empty((2, block, size)), np.empty((block, size)), True
        while going and self._knots < stop:
            entered, left, going = pass_knots(
                tableau, pending, points[: stop - self._knots], float(bound), least_penalty
            )
            for factor, updates in ((-1.0, pending[0, :entered]), (1.0, pending[1, :left])):
                if going and updates.size:
                    dsyrk(factor, updates.T, beta=1.0, c=tableau.table.T, overwrite_c=True)
            if self._callback:
                for point in points[: entered + left]:
                    self._report(self._set.spread(point))
            else:
                self._knots += entered + left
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
