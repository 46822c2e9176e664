"""The exact minimiser of a weighted ℓ1 norm within the noise, by following the Lasso's path down from x = 0.

The path only has to find the support and the signs. The estimate is computed from those and the data, and is
checked against the whole matrix. If it fails, the path starts again with more columns, or goes on with a
fresh tableau.
"""

import copy
import itertools
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from swamp.checks import Array
from swamp.solvers.baselines.duality import duality_gap
from swamp.solvers.baselines.factorisation import Factorisation
from swamp.solvers.baselines.noise import deviations
from swamp.solvers.baselines.pivots import MOST_STALLS, Tableau, follow
from swamp.solvers.baselines.rough_path import approach
from swamp.solvers.baselines.segment import ROUNDING, Segment, refined
from swamp.solvers.baselines.whole_path import Knot, knots_from, knots_of, report_path, whole_path
from swamp.solvers.baselines.working_set import WorkingSet
from swamp.solvers.problem import Callback, Problem

# The duality gaps below which an estimate is called optimal, and below which it is not worth a fresh tableau.
OPTIMAL, _SETTLED = 1e-6, 1e-9
# Once reweighting has begun, a support mostly lies among this many columns for each of the last one.
_NEAR = 1.5
_ROUGH = 4096  # on more columns than this, a path in single precision saves far more than its refinements cost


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
        self._all = WorkingSet(problem.matrix, deviations(problem), problem.y)
        self._y, self._limit = self._all.y, most_knots(problem) - 1  # the last point counts too
        self._counted = problem.max_iter is not None
        self._correlations = np.zeros(problem.matrix.shape[1])  # |Φᵀr| / λ at the last estimate

    def copy(self) -> "Homotopy":
        """One that goes on from here as this one would, and leaves it as it is."""
        twin = copy.copy(self)
        twin._all = copy.copy(self._all)
        return twin

    def minimise(self, weights: Array, callback: Callback | None = None) -> Minimum:
        """The minimiser or, if no x is within the noise, the least-squares fit of least norm.

        `callback` gets each knot and then the estimate.
        """
        return self._search(self._all, weights, callback)[0]

    def minimise_near(self, weights: Array, last: Array) -> Minimum:
        """`minimise`, tried first on the last estimate's columns and on those that came nearest to joining them."""
        if 0 < (count := round(_NEAR * np.count_nonzero(last))) < self._all.chosen.size:
            part = self._all.part(np.where(last, np.inf, self._correlations / weights), count)
            minimum, settled = self._search(part, weights)
            if settled:
                return minimum
        return self.minimise(weights)

    def minimise_on_the_way(self, weights: Array, callback: Callback) -> Minimum:
        """`minimise` and `report_whole_path` together, which follows the path only once where it can."""
        passed: list[Knot] | None = [] if self._all.whole else None
        minimum, settled = self._search(self._all, weights, passed=passed)
        if passed and settled:
            rest = knots_from(settled, self._all, 0.0, self._limit + 1 - len(passed))
            report_path(itertools.chain(passed, rest), self._all, callback)
        else:
            self.report_whole_path(weights, callback)
        return minimum

    def report_whole_path(self, weights: Array, callback: Callback) -> None:
        """Give `callback` the path from x = 0 to λ = 0, whatever the noise."""
        report_path(whole_path(self._all, weights, self._limit + 1), self._all, callback)

    def _search(
        self, columns: WorkingSet, weights: Array, callback: Callback | None = None, passed: list[Knot] | None = None
    ) -> tuple[Minimum, Tableau | None]:
        """The minimum, and the tableau there if its gap is settled. The knots are added to `passed`."""
        self._set, self._callback, self._passed, self._knots = columns, callback, passed, 0
        bound, stalls, penalty, settled = self._y.size, 0, np.inf, None
        estimate, gap = np.zeros(weights.size), 0.0 if self._y @ self._y <= bound else np.inf
        tableau, stop = self._start(weights)
        while stalls < MOST_STALLS and self._follow(tableau, stop, bound):
            if not 0 < np.count_nonzero(tableau.signs) <= self._y.size:  # only rounding could take in more
                break
            stalls, penalty = 0 if tableau.totals[0] < penalty else stalls + 1, tableau.totals[0]
            factorised = cache(partial(Factorisation, columns.columns, self._y, tableau.weights, tableau.signs))
            segment = refined(columns.columns, self._y, tableau) or factorised().segment
            estimate, gap = self._check(segment, penalty, weights)
            settled = tableau if gap <= _SETTLED else None
            if settled or self._knots == self._limit or columns is not self._all:
                break
            del tableau  # the largest array, which is about to be made again
            if columns.widen(self._correlations / weights, -1 if self._knots == stop else 1 + _SETTLED):
                (tableau, stop), penalty = self._start(weights), np.inf
            else:
                tableau = factorised().tableau(penalty)
        self._report(estimate)
        return Minimum(estimate, gap <= OPTIMAL, self._knots), settled

    def _start(self, weights: Array) -> tuple[Tableau, int]:
        """The first tableau, and the knot at which to leave it: a long path needs more than a guessed part of Φ."""
        knots_matter = self._counted or self._callback or self._passed is not None
        if self._set.whole and self._set.chosen.size > _ROUGH and not knots_matter:
            tableau, knots = approach(self._set, weights, self._y.size)
            self._knots += knots
            return tableau, self._limit
        enough = self._set.whole or self._set is not self._all
        stop = self._limit if enough else min(self._limit, self._knots + self._set.chosen.size // 2)
        return self._set.first_tableau(weights), stop

    def _follow(self, tableau: Tableau, stop: int, bound: float) -> bool:
        """Pass knots for as long as the tableau can, up to number `stop`. False if the path did not move."""
        start = self._knots, tableau.totals[0]
        for points, penalties in follow(tableau, stop - self._knots, bound, 0.0):
            if self._passed is not None:
                self._passed += knots_of(points, penalties)
            if self._callback:
                for point in points:
                    self._report(self._set.spread(point))
            else:
                self._knots += len(points)
        return start != (self._knots, tableau.totals[0])

    def _check(self, segment: Segment, next_knot: float, weights: Array) -> tuple[Array, float]:
        """The segment's point nearest the noise, and its duality gap, which is infinite unless it is within the noise.

        It also sets the correlations. A column whose correlation is above its weight belongs in the support.
        """
        bound, size, scaled = self._y.size, np.linalg.norm(self._y), self._set.scaled(weights)
        penalty = max(segment.penalty_for(bound), next_knot)
        point = segment.point(penalty)
        dual = segment.dual(penalty or ROUNDING * size / scaled.min())
        self._correlations = np.abs(self._set.correlate(dual))
        allowed = np.sqrt(bound) * (1 + _SETTLED) + ROUNDING * (size + np.linalg.norm(point))
        fits = np.linalg.norm(self._y - self._set.columns @ point) <= allowed
        objective = float(scaled @ np.abs(point))
        gap = duality_gap(objective, dual, self._correlations / weights, self._y, np.sqrt(bound)) if fits else np.inf
        return self._set.spread(point), gap

    def _report(self, estimate: Array) -> None:
        self._knots += 1
        if self._callback:
            self._callback(self._knots, estimate.copy())
