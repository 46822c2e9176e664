"""Ridge regression, for a signal that is not sparse. It is exact for any matrix, at the cost of an SVD."""

from dataclasses import replace

import numpy as np

from swamp.solvers.message_passing.spectrum import Spectrum
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result

# The ratios of the signal to the noise that are compared, in a direction of average strength.
_RATIOS = np.geomspace(1e-4, 1e10, 281)
# At least this share of the rows is left to the noise. An exact fit predicts no better, and tells nothing of its error.
_LEAST_SPARE = 0.01


class Ridge:
    """The model x ~ N(0, v), for each ratio of v to the noise.

    Attributes
    ----------
    evidence : float
        The log likelihood of y at the best ratio, on the scale of `Support.evidence`.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, self._spectrum = problem, Spectrum(problem)
        squares, (outside, count) = self._spectrum.values**2, self._spectrum.unexplained
        freedom = squares.size + max(count - problem.intercept, 0)
        self._widths = widths = 1 + np.outer(_RATIOS / squares.mean(), squares)
        energies = (np.abs(self._spectrum.rotated) ** 2 / widths).sum(axis=1) + outside
        self._noises = np.maximum(energies / freedom, problem.least_variance)
        self._variances = self._noises * _RATIOS / squares.mean()
        half = 1.0 if problem.prior.is_complex else 0.5
        self._logs = -half * (freedom * np.log(self._noises) + np.log(widths).sum(axis=1))
        spare = (freedom - squares.size + (1 / widths).sum(axis=1)) / freedom
        self._best = int(np.argmax(np.where(spare > _LEAST_SPARE, self._logs, -np.inf)))
        self.evidence = float(self._logs[self._best])

    def result(self) -> Result:
        """The posterior at the best ratio.

        That prior has no zeros. So a probability is the one that a column would have if half of them were zero.
        """
        problem, spectrum, variance = self._problem, self._spectrum, float(self._variances[self._best])
        learned = 1 - 1 / self._widths[self._best]
        mean = (learned * spectrum.rotated / spectrum.values) @ spectrum.right.conj()
        known = np.clip(learned @ np.abs(spectrum.right) ** 2, 1e-12, 1 - 1e-12)
        variances = variance * (1 - known)
        half = problem.prior.guess(0.5, 2 * variance, {})
        chances = half.denoise(known / variances, mean / variances).probability
        # A spike and a slab cannot have this mean and variance with a lower probability.
        chances = np.maximum(chances, np.abs(mean) ** 2 / (np.abs(mean) ** 2 + variances))
        channel = spectrum.channel(problem, float(self._noises[self._best]))
        return Result(mean, variances, chances, "converged", 1, problem.prior.guess(1.0, variance, {}), channel)

    def hidden_variance(self) -> float:
        """The mean square of a coefficient, if any share of y is as likely as another to be signal."""
        shares = np.gradient(_RATIOS / (1 + _RATIOS))
        weights = shares * np.exp(self._logs - self._logs.max())
        return float(weights @ self._variances / weights.sum())


def averaged(sparse: Result, dense: Result) -> Result:
    """The mean and the variance if either answer is as likely as the other. Only the sparse one tells of zeros."""
    variance = (sparse.variance + dense.variance) / 2 + np.abs(sparse.mean - dense.mean) ** 2 / 4
    words = "A sparse and a dense x explain y about as well, so the estimate is the average of the two."
    mean, intercept = (sparse.mean + dense.mean) / 2, (sparse.intercept + dense.intercept) / 2
    return replace(sparse, mean=mean, intercept=intercept, variance=variance, mends=(words,))
