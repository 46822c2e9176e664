"""Judge a result from the data alone. `auto` acts on this, and `doubts.py` puts it into words."""

from functools import cached_property

import numpy as np

from swamp.channels.any_positive import AnyPositive
from swamp.channels.gaussian import Gaussian, is_gaussian
from swamp.checks import Array
from swamp.solvers.design.columns import closest_correlation, typical_entries
from swamp.solvers.design.matrix import Matrix
from swamp.solvers.design.operator import Operator
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result

# Message passing averages over rows and over columns, and needs this many of each, and of entries in a column.
_MANY, _ENTRIES = 64, 2.5
# A result is sharp if it leaves less than this share of y's variance unexplained.
_SHARP = 1e-4
# Coefficients that leave more than this many times the noise in a row are not held by the data.
_LOOSE = 30
# Such a run stops once its steps are small beside its variances, and may leave this share of Φ²v in the residual.
_UNSETTLED = 0.01
# Columns that correlate more than this compete for an effect; without noise, only those that are all but equal do.
_RIVALS, _TWINS = 0.5, 0.99
# Besides all that are likely, this many of the likeliest columns are searched for rivals.
_LIKELIEST = 16


class Diagnosis:
    """What the data say of a result that has variances.

    Attributes
    ----------
    residual, noise, variance : ndarray
        Each row as a Gaussian measurement: its y − Φa − b, its noise and its Φ²v.
    fits : bool
        The residuals are no larger than the channel allows.
    sound : bool
        It converged, and fits.
    sharp : bool
        It explains y all but exactly, and the data hold its coefficients.
    loose : bool
        The data do not hold its coefficients.
    conclusive : bool
        No other message passing could do much better.
    unexplained : float
        Under Gaussian noise, the share of y's variance that is left in the residual.
    misfit : float
        Ranks results that are not sound; lower is better.
    """

    def __init__(self, problem: Problem, result: Result) -> None:
        self.problem, self.result, self.sampled = problem, result, result.method == "gibbs"
        self.fits = self.sharp = self.loose = self.conclusive = False
        self.misfit, self.unexplained, settled = np.inf, np.inf, result.status == "converged"
        if result.status != "diverged":
            projection, variance = problem.matrix.project(result.mean, result.variance)
            self.variance = variance + problem.least_variance
            if is_gaussian(result.channel):
                self._judge_gaussian(result.channel, projection + result.intercept)
                # Any residual can be called noise, so where that is learned only a tiny one is proof.
                enough = self.sharp if problem.channel_to_learn else not self.loose
                self.conclusive = self.fits and enough and (settled or problem.tol == 0)
            else:
                self._judge_other(projection + result.intercept)
                self.conclusive = self.fits and settled
        self.sound = self.fits and settled

    def _judge_gaussian(self, channel: Gaussian, projection: Array) -> None:
        problem, y = self.problem, self.problem.y
        # The tolerance and rounding leave a residual of their own, which matters without noise.
        resolution = min((100 * max(problem.tol, float(np.finfo(problem.matrix.dtype).eps))) ** 2, 1e-9)
        self.residual = y - projection
        self.noise = np.full(y.size, resolution * np.mean(np.abs(y) ** 2) + problem.least_variance) + channel.variance
        # What all rows share, in the residual and in Φ²v, is for the check of the intercept to judge.
        squares = np.abs(self.residual - np.average(self.residual, weights=1 / self.noise)) ** 2
        variance = self.variance * (1 - mean_share(problem.matrix))
        # Φ²v leaves out the covariances, which cancel most of a sampler's variances.
        self.loose = not self.sampled and bool(np.mean(variance / self.noise) > _LOOSE)
        allowed = self.noise + (_UNSETTLED * variance if self.loose and problem.default_tol else 0)
        self.fits = bool(np.mean(squares / allowed) < 1 + 5 * np.sqrt(2 / y.size))
        unsure = np.mean(self.noise + (squares if self.sampled else variance))
        self.sharp = bool(self.fits and not self.loose and unsure < _SHARP * np.var(y)) or not y.any()
        if self.sharp and (shape := problem.noise_shape) is not None:
            # Weak pools must be explained too, and by fewer coefficients than it takes to fit any readings.
            spare = np.count_nonzero(shape > shape.min()) - self.likely.size > 1 or problem.prior.alphabet() is not None
            self.sharp = bool(spare and np.max(squares / shape) < _SHARP)
        self.misfit, self.unexplained = float(np.mean(squares + variance)), float(squares.mean() / (np.var(y) or 1))

    def _judge_other(self, projection: Array) -> None:
        y, channel, variance, rng = self.problem.y, self.result.channel, self.variance, np.random.default_rng(0)
        evidence = channel.log_evidence(y, projection, variance)
        drawn = channel.sample(rng, projection + np.sqrt(variance) * rng.standard_normal(y.size))
        typical = channel.log_evidence(drawn, projection, variance)
        self.fits = bool(evidence.mean() >= typical.mean() - 5 * (typical.std() + 1e-3) / np.sqrt(y.size))
        self.misfit = -float(evidence.mean())
        self.residual, noise = channel.linearise(y, projection, variance)
        self.noise = noise + variance

    @cached_property
    def likely(self) -> Array:
        """The columns that are more likely to have an effect than not."""
        return np.flatnonzero(self.result.probability_nonzero > 0.5)

    @cached_property
    def correlation(self) -> float:
        """The largest that a likely column has with any other."""
        return closest_correlation(self.problem.matrix, self._likeliest) if self._likeliest.size else 0.0

    @cached_property
    def _likeliest(self) -> Array:
        """The columns to examine; none where there is no sampler to turn to."""
        if isinstance(self.problem.matrix, Operator) or np.iscomplexobj(self.result.mean):
            return np.zeros(0, int)
        return np.argsort(-self.result.probability_nonzero)[: max(self.likely.size, _LIKELIEST)]

    @property
    def twins(self) -> bool:
        """Whether a likely column has a near copy, which competes with it however low the noise."""
        return self.correlation > _TWINS

    @property
    def correlated(self) -> bool:
        """Whether a likely column has a rival, and not by chance."""
        return self.twins or self.correlation > max(_RIVALS, 5.5 / self.problem.y.size**0.5)

    @cached_property
    def small(self) -> bool:
        """Whether there are too few rows, columns, or entries in a column for message passing's averages."""
        matrix, columns = self.problem.matrix, self._likeliest[:_LIKELIEST]
        return bool(columns.size and (min(matrix.shape) < _MANY or typical_entries(matrix, columns) < _ENTRIES))

    @property
    def suspect(self) -> bool:
        """Whether the problem breaks an assumption of message passing."""
        pooled = self.problem.noise_shape is not None or isinstance(self.problem.channel, AnyPositive)
        return self.small or pooled or self.correlated


def mean_share(matrix: Matrix) -> float:
    """The share of the matrix's sum of squares that lies in the means of its rows."""
    return float(np.sum(np.abs(matrix.row_sums) ** 2) / matrix.shape[1] / matrix.row_squares.sum())


def has_even_spectrum(matrix: Matrix, centred: bool) -> bool:
    """Whether the largest singular value is that of independent zero-mean entries, if need be once `centred`."""
    m, n = matrix.shape
    squares = matrix.row_squares.sum() * (1 - centred * mean_share(matrix))
    edge = np.sqrt(squares / (m * n)) * (np.sqrt(m) + np.sqrt(n))
    vector = np.random.default_rng(0).standard_normal(n)
    with np.errstate(all="ignore"):
        for _ in range(6):
            image = matrix.multiply(vector / np.linalg.norm(vector)) / edge
            vector = matrix.multiply_transposed(image - centred * image.mean()) / edge
    return bool(np.linalg.norm(vector) < 1.02)
