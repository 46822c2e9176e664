"""The collapsed sampler for any log-concave channel, on rows that are first turned into Gaussian measurements.

Where rows are many, they leave each z little doubt, and over that range a smooth likelihood is Gaussian. Expectation
propagation (Minka, 2001) finds those Gaussians from a fit of the columns that may have an effect. The chains then work
on products of columns, at a cost that no longer grows with the rows.
"""

import math
from dataclasses import replace

import numpy as np

from swamp.channels.gaussian import Gaussian
from swamp.checks import Array
from swamp.solvers.prepare.standardise import learns_scale
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.sampling.chains import BUDGET, WARM_UP, budget_of
from swamp.solvers.sampling.collapsed import is_collapsible, sample_collapsed

# A sweep of the exact sampler tries about this many columns, and two moves of all rows. Beyond the second number of
# rows' likelihoods a sweep, its budget lasts for only a few hundred.
_TRIED, _MANY_ROWS = 100, 5e4
# The Gaussians stand for the rows if their weights change by less than this share over one deviation of z. The second
# holds beyond four times `_MANY_ROWS`, where exact chains would hardly mix: it asks for about ten cases an effect.
_MOST_CHANGE = 0.25, 0.5
# The chains have found what the fit missed if they lower its squared residual by this much.
_MISSED = 20
# They have settled once a step moves the fit by less than this many squared standard errors, in all.
_SETTLED = 0.1
# Steps beyond the first number go half way, and there are no more than the second.
_FULL_STEPS, _MOST_STEPS = 8, 40
# A step is long if it moves z by this share of a row's noise, in the mean square.
_LONG = 0.002
# Columns join the fit this many at a time, or as many as it has. It has at most one for each `_ROWS_A_COLUMN`.
_JOINING, _ROWS_A_COLUMN = 8, 5
# Rough nanoseconds for a row's evidence, and for a multiplication in a product with the matrix or of matrices.
_EVIDENCE_COST, _PRODUCT_COST, _BLOCK_COST = 800, 1.0, 0.2


def can_linearise(problem: Problem) -> bool:
    """Whether the model allows it, and the rows are too many for the exact sampler's budget."""
    if problem.channel.is_conjugate or not problem.channel.is_log_concave or problem.prior.is_complex:
        return False
    bounded = budget_of(problem, BUDGET) < np.inf
    return bounded and _rows_a_sweep(problem) > _MANY_ROWS and is_collapsible(replace(problem, channel=Gaussian(1.0)))


def _rows_a_sweep(problem: Problem) -> float:
    matrix, (m, n) = problem.matrix, problem.matrix.shape
    return float(_TRIED * (matrix.storage[0].size / n if matrix.sparse else m) + 2 * m)


def sample_linearised(problem: Problem, budget: float = BUDGET) -> tuple[Result | None, float]:
    """The posterior, or None where the rows are not like Gaussian ones; and the work that went into finding out.

    The fit can miss columns that have an effect only together. If the chains call such, all is done once more.
    """
    rows = _Rows(problem)
    for _ in range(2):
        if not rows.settle(WARM_UP * budget):
            return None, rows.work
        gaussian = replace(problem, y=rows.target, channel=Gaussian(1 / rows.weights), channel_to_learn=None)
        # The targets are not readings, so a squared residual of more than one a row says nothing of the noise.
        surplus = max(rows.misfit(rows.fitted) - problem.y.size, 0.0)
        sampled = sample_collapsed(gaussian, np.zeros(0, np.int64), budget - rows.work, surplus)
        result = replace(sampled, channel=rows.channel)
        missed = np.setdiff1d(np.flatnonzero(result.probability_nonzero > 0.5), rows.members)
        gain = rows.misfit(rows.fitted) - rows.misfit(problem.matrix.multiply(result.mean) + result.intercept)
        if not (missed.size and gain > _MISSED and result.status == "converged"):
            break
        rows.join(missed)
    return result, rows.work


class _Rows:
    """Each row as a Gaussian measurement of z, with its `target` and its weight, and the fit of the `members` to them.

    A member has a Gaussian prior under which it could explain all of z alone, and which widens with its estimate.
    """

    def __init__(self, problem: Problem) -> None:
        (m, n), array = problem.matrix.shape, problem.matrix.array()
        self.problem, self.channel, self.work = problem, problem.channel, 0.0
        self.squares = array.power(2) if problem.matrix.sparse else None
        self.members, self.columns = np.zeros(0, int), np.ones((m, int(problem.intercept)), order="F")
        self.width, self.coefficients = n * problem.prior.power(), np.zeros(int(problem.intercept))
        # What the other rows say of each row's z: at first, nothing.
        self.mean, self.variance = np.zeros(m), np.full(m, problem.unit**2)
        self.target, self.weights = self._measurements(self.mean)
        self.fitted = np.zeros(m)

    def settle(self, most_work: float) -> bool:
        """Alternate between the fit and the measurements; tells whether they settled, and stand for the rows."""
        problem = self.problem
        # Labels tell only the ratio of the slab to the noise.
        learns = not (self.channel.blind_to_scale and learns_scale(problem.prior_to_learn))
        for step in range(_MOST_STEPS):
            before, total = self.fitted, self.weights.sum()
            root = self._fit()
            while (joining := self._candidates()).size:
                if self.work > most_work or (self.members.size + joining.size) * _ROWS_A_COLUMN > before.size:
                    return False
                self.join(joining)
                root = self._fit()
            spread = np.square(self.columns @ root.T).sum(axis=1)
            self._shorten(before, spread + problem.least_variance)
            left = np.maximum(1 - spread * self.weights, 1e-6)  # one less the row's leverage
            self.mean = self.target + (self.fitted - self.target) / left
            self.variance = np.maximum(spread / left, problem.least_variance)
            if learns:
                self.channel = problem.learn_channel(self.channel, self.mean, self.variance)
            target, weights = self._measurements(self.mean)
            if step >= _FULL_STEPS:
                target = (weights * target + self.weights * self.target) / (weights + self.weights)
                weights = (weights + self.weights) / 2
            self.target, self.weights = target, weights
            if weights @ (self.fitted - before) ** 2 < _SETTLED and math.isclose(weights.sum(), total, rel_tol=0.01):
                limit = _MOST_CHANGE[_rows_a_sweep(problem) > 4 * _MANY_ROWS]
                moved = self._measurements(self.mean + np.sqrt(self.variance))[1]
                return bool(np.abs(moved - weights).sum() < limit * weights.sum())
            if not (self.work < most_work and np.isfinite(target @ weights)):
                break
        return False

    def join(self, joining: Array) -> None:
        """Add these columns to the fit."""
        self.members = np.append(self.members, joining)
        self.columns = np.hstack([self.columns, self.problem.matrix.columns(joining)])
        self.coefficients = np.append(self.coefficients, np.zeros(joining.size))

    def misfit(self, projection: Array) -> float:
        """The weighted sum of the squared residuals."""
        return float(self.weights @ (self.target - projection) ** 2)

    def _measurements(self, mean: Array) -> tuple[Array, Array]:
        self.work += _EVIDENCE_COST * mean.size
        residual, noise = self.channel.linearise(self.problem.y, mean, self.variance)
        return mean + residual, 1 / (noise + np.full(mean.size, self.problem.least_variance))

    def _fit(self) -> Array:
        """Fit the members; gives R, where RᵀR is their covariance."""
        penalties = 1 / (self.width + self.coefficients**2)
        penalties[: int(self.problem.intercept)] = 0
        weighted = self.columns * np.sqrt(self.weights)[:, None]
        block = weighted.T @ weighted
        block += np.diag(penalties + 1e-12 * block.diagonal())  # members may be copies of each other
        root = np.linalg.inv(np.linalg.cholesky(block))
        self.coefficients = root @ ((self.weights * self.target) @ self.columns) @ root
        self.fitted = self.columns @ self.coefficients
        self.work += self.columns.size * (_BLOCK_COST * penalties.size + 5 * _PRODUCT_COST)
        return np.asarray(root)

    def _shorten(self, before: Array, spread: Array) -> None:
        """Halve a long step from `before` until it explains y no worse. Newton's steps overshoot where z saturates."""

        def evidence(projection: Array) -> float:
            self.work += _EVIDENCE_COST * projection.size
            return float(self.channel.log_evidence(self.problem.y, projection, spread).sum())

        def is_long() -> bool:
            return bool(self.weights @ (self.fitted - before) ** 2 > _LONG * before.size)

        least = evidence(before) if is_long() else -math.inf
        while is_long() and evidence(self.fitted) < least:
            self.fitted = (self.fitted + before) / 2

    def _candidates(self) -> Array:
        """The columns that the residual pulls on harder than chance would pull on any, the hardest first."""
        matrix, array = self.problem.matrix, self.problem.matrix.array()
        pulls = matrix.multiply_transposed(self.weights * (self.target - self.fitted))
        squares = self.weights @ self.squares if matrix.sparse else np.einsum("m,mi,mi->i", self.weights, array, array)
        scores = pulls**2 / (squares + 1 / self.width)
        scores[self.members] = 0
        self.work += 3 * _PRODUCT_COST * array.size
        best = np.argsort(-scores)[: max(_JOINING, self.members.size)]
        return best[scores[best] > 2 * math.log(scores.size + 1)]
