"""A result beside its problem, and the few measurements of it that all checks share."""

from functools import cached_property

import numpy as np

from swamp.channels.gaussian import is_gaussian
from swamp.checks import Array
from swamp.solvers.design.matrix import Matrix
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result

CALL = 0.95
"""A column whose probability is above this is called."""

# These methods weigh all columns together. The others pass messages, and so take columns to be nearly independent.
_JOINT = ("gibbs", "ridge")
# An answer is sharp if it leaves less than this share of y's variance unexplained.
_SHARP = 1e-4
# The rows are used up if there are so many calls for each. The error then counts as this share of y's variance.
_SATURATED, _UNTESTED = 0.95, 0.01
# Coefficients that leave more than this many times the noise in a row are not held by the data.
_LOOSE = 30
# A run may be stuck if it is unsure of more than this share of y's variance.
_STUCK = 0.01
# Such a run stops once its steps are small beside its variances, and may leave this share of Φ²v in the residual.
_UNSETTLED = 0.01
# A support is decided if the columns that it is unsure of come to less than this share of it.
_UNDECIDED = 0.1
# A residual is too large if its mean square is this many standard errors above the channel's.
_MISFIT = 5


class Answer:
    """A result that has variances and did not diverge, seen as a fit of Gaussian measurements.

    Attributes
    ----------
    prediction, residual, noise, variance : ndarray
        For each row: Φa + b, what y adds to that, the noise, and Φ²v. Another channel than the Gaussian is linearised.
    resolution : float
        The square of the residual that the tolerance and rounding leave, which matters without noise.
    count : float
        The number of non-zeros that the result expects.
    """

    def __init__(self, problem: Problem, result: Result) -> None:
        self.problem, self.result, y = problem, result, problem.y
        self.gaussian, self.joint = is_gaussian(result.channel), result.method in _JOINT
        self.settled, self.count = result.status == "converged", float(result.probability_nonzero.sum())
        projection, variance = problem.matrix.project(result.mean, result.variance)
        share = min((100 * max(problem.tol, float(np.finfo(problem.matrix.dtype).eps))) ** 2, 1e-9)
        self.resolution = share * float(np.mean(np.abs(y) ** 2)) + problem.least_variance
        self.prediction, self.variance = projection + result.intercept, variance + problem.least_variance
        if not self.gaussian and result.channel.outcomes() is None:
            self.variance += self.resolution
        self.residual, noise = result.channel.linearise(y, self.prediction, self.variance)
        self.noise = noise + (np.full(y.size, self.resolution) if self.gaussian else self.variance)

    @cached_property
    def likely(self) -> Array:
        """The columns that are more likely to have an effect than not."""
        return np.flatnonzero(self.result.probability_nonzero > 0.5)

    @cached_property
    def calls(self) -> Array:
        """The columns that are said to have an effect."""
        return np.flatnonzero(self.result.probability_nonzero > CALL)

    @cached_property
    def members(self) -> Array:
        """The columns that least squares should refit: the likely ones, or only the calls if those would leave no rows.

        A prior with a faint component can make most columns likely, and leave each of them next to nothing.
        """
        crowded = self.likely.size > max(self.problem.y.size / 3, 2 * self.calls.size)
        return self.calls if crowded else self.likely

    @cached_property
    def centred(self) -> Array:
        """The residual, less what all rows share: that is for the check of the intercept to judge."""
        return np.asarray(self.residual - np.average(self.residual, weights=1 / self.noise))

    @cached_property
    def squares(self) -> Array:
        return np.abs(self.centred) ** 2

    @cached_property
    def unexplained(self) -> float:
        """Under Gaussian noise, the share of y's variance that is left in the residual."""
        return float(self.squares.mean() / (np.var(self.problem.y) or 1)) if self.gaussian else np.inf

    @cached_property
    def spread(self) -> Array:
        """The posterior variance of each row's prediction.

        Φ²v leaves out the covariances, which can cancel most of it. Where the support is known, least squares
        gives a bound that does not.
        """
        chances, spare = self.result.probability_nonzero, self.problem.y.size - self.count
        variance = self.variance * (1 - mean_share(self.problem.matrix))
        decided = spare > 1 and chances @ (1 - chances) < _UNDECIDED * self.count
        if decided or (self.joint and self.settled):
            return np.asarray(np.minimum(variance, self.noise * self.count / max(spare, 1)))
        return variance

    @cached_property
    def loose(self) -> bool:
        """Whether the data do not hold the coefficients."""
        # EM leaves a learned noise at least V/√M, so a run that is stuck far from y shows less.
        stuck = self.problem.channel_to_learn and self.spread.mean() > _STUCK * np.var(self.problem.y)
        most = np.clip(self.problem.y.size**0.5 / 2, _LOOSE / 6, _LOOSE) if stuck else _LOOSE
        return self.gaussian and not self.joint and bool(np.mean(self.spread / self.noise) > most)

    @cached_property
    def fits(self) -> bool:
        """Whether the residuals are no larger than the channel allows."""
        y, channel = self.problem.y, self.result.channel
        if self.gaussian:
            allowed = self.noise + (_UNSETTLED * self.spread if self.loose and self.problem.default_tol else 0)
            return bool(np.mean(self.squares / allowed) < 1 + _MISFIT * np.sqrt(2 / y.size))
        rng = np.random.default_rng(0)
        drawn = channel.sample(rng, self.prediction + np.sqrt(self.variance) * rng.standard_normal(y.size))
        typical = channel.log_evidence(drawn, self.prediction, self.variance)
        return bool(self._evidence >= typical.mean() - _MISFIT * (typical.std() + 1e-3) / np.sqrt(y.size))

    @property
    def sound(self) -> bool:
        """Whether it settled, and fits."""
        return self.fits and (self.settled or self.problem.tol == 0)

    @property
    def saturated(self) -> bool:
        """Whether it has a call for nearly every row. Those fit any noise, so they cannot show how much there is."""
        problem = self.problem
        free = self.gaussian and problem.channel_to_learn and problem.prior.alphabet() is None
        return bool(free) and self.calls.size > _SATURATED * (problem.y.size - problem.intercept)

    @cached_property
    def sharp(self) -> bool:
        """Whether it explains y all but exactly, and the data hold its coefficients."""
        problem, y = self.problem, self.problem.y
        if not (self.gaussian and y.any()):
            return self.gaussian
        if not self.fits or self.loose or np.mean(self.noise + self.spread) >= _SHARP * np.var(y):
            return False
        if (shape := problem.noise_shape) is None:
            return not self.saturated
        # Weak pools must be explained too, and by fewer coefficients than it takes to fit any readings.
        spare = np.count_nonzero(shape > shape.min()) - self.likely.size > 1 or problem.prior.alphabet() is not None
        return bool(spare and np.max(self.squares / shape) < _SHARP)

    @cached_property
    def error(self) -> float:
        """The squared error with which it would predict a row that it had not seen, up to a factor.

        Message passing expects Δ + V. A posterior mean that spends a share h of the rows on fitting leaves the
        residual (1 − h) Δ and predicts with the error Δ/(1 − h), so a learned Δ also gives Δ² over the residual.
        Under another channel it is the variance of a Gaussian that gives the rows the same likelihood.
        """
        if not self.gaussian:
            return float(np.exp(np.clip(-2 * self._evidence, -600, 600)))
        left = float(np.mean((np.abs(self.residual) ** 2 if self.joint else self.squares) / self.noise))
        expected = 1 + float(np.mean(self.spread / self.noise))
        telling = self.joint or (self.settled and not self.loose)
        if self.problem.channel_to_learn and telling and self.squares.mean() > self.resolution:
            expected = max(1 / left, 1) if self.joint else min(max(1 / left, 1), expected)
        error = max(left, expected) * float(np.exp(np.log(self.noise).mean()))
        return max(error, _UNTESTED * float(np.var(self.problem.y))) if self.saturated else error

    @cached_property
    def _evidence(self) -> float:
        return float(self.result.channel.log_evidence(self.problem.y, self.prediction, self.variance).mean())


def mean_share(matrix: Matrix) -> float:
    """The share of the matrix's sum of squares that lies in the means of its rows."""
    return float(np.sum(np.abs(matrix.row_sums) ** 2) / matrix.shape[1] / matrix.row_squares.sum())
