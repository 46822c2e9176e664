"""The singular value decomposition that the spectral solvers share."""

from functools import cached_property

import numpy as np

from swamp.channels.base import Channel
from swamp.channels.gaussian import Gaussian
from swamp.checks import Array
from swamp.priors.base import Prior
from swamp.solvers.problem import Problem, guess_prior

DENSE_COPIES = 6


class Spectrum:
    """diag(weights) Φ = left · diag(values) · right, without the directions that are only rounding.

    The weights give all rows of a Gaussian channel the same noise, `noise`. Otherwise they are 1.
    """

    def __init__(self, problem: Problem) -> None:
        from scipy.linalg import svd

        self.weights, self.noise = np.ones_like(problem.y), 0.0
        if isinstance(problem.channel, Gaussian):
            variances = np.maximum(problem.channel.variance, problem.least_variance)
            self.noise = float(np.min(variances))
            self.weights *= np.sqrt(self.noise / variances)
        self.y = self.weights * problem.y
        matrix = problem.matrix.dense("a singular value decomposition", DENSE_COPIES)
        matrix *= self.weights[:, None]
        right, values, left = svd(matrix.T, full_matrices=False, overwrite_a=True, check_finite=False)
        rank = np.count_nonzero(values > values[0] * max(matrix.shape) * np.finfo(np.float64).eps)
        self.left, self.values, self.right = left[:rank].T, values[:rank], right[:, :rank].T

    @cached_property
    def rotated(self) -> Array:
        """y along the left singular vectors."""
        return np.asarray(self.y @ self.left)

    @cached_property
    def unexplained(self) -> tuple[float, int]:
        """The energy of y outside the matrix's range, which is pure noise, and its dimension."""
        count = self.y.size - self.values.size
        return (float(np.sum((self.y - self.left @ self.rotated) ** 2)) if count else 0.0), count

    def noise_start(self) -> float:
        """A noise level to start EM from, which one large singular value does not inflate."""
        energy, count = self.unexplained
        if count >= 10 and energy > 0:
            return energy / count
        return float(np.median(self.rotated**2)) or self.noise

    def prior_start(self, problem: Problem) -> Prior:
        """The prior to start from; if it is learned, sized by the stronger half of the directions."""
        if problem.prior_to_learn is None or not isinstance(problem.channel, Gaussian):
            return problem.prior
        power = np.mean((self.rotated / self.values)[: (self.values.size + 1) // 2] ** 2)
        return guess_prior(problem.prior_to_learn, self.right.shape, float(power))

    def channel(self, problem: Problem, noise: float) -> Channel:
        """The problem's Gaussian channel, had the weighted rows this noise."""
        return Gaussian(noise) if problem.channel_to_learn else problem.channel
