"""The singular value decomposition that the spectral solvers share."""

from functools import cached_property

import numpy as np

from swamp.channels.gaussian import is_gaussian
from swamp.checks import Array
from swamp.priors.base import Prior
from swamp.solvers.message_passing.linear_stage import Fit, LinearStage
from swamp.solvers.problem import Problem, guess_prior

DENSE_COPIES = 6


class Spectrum(LinearStage):
    """diag(weights) Φ = left · diag(values) · right, without the directions that are only rounding."""

    def __init__(self, problem: Problem) -> None:
        from scipy.linalg import svd

        super().__init__(problem)
        matrix = problem.matrix.dense("a singular value decomposition", DENSE_COPIES)
        matrix *= self.weights[:, None]
        right, values, left = svd(matrix.T, full_matrices=False, overwrite_a=True, check_finite=False)
        rank = np.count_nonzero(values > values[0] * max(matrix.shape) * np.finfo(np.float64).eps)
        self.left, self.values, self.right = left[:rank].T, values[:rank], right[:, :rank].T

    @cached_property
    def rotated(self) -> Array:
        """y along the left singular vectors."""
        return _adjoint_times(self.left, self.y)

    @cached_property
    def unexplained(self) -> tuple[float, int]:
        """The energy of y outside the matrix's range, which is pure noise, and its dimension."""
        count = self.y.size - self.values.size
        return (float(np.sum(np.abs(self.y - _times(self.left, self.rotated)) ** 2)) if count else 0.0), count

    def fit(self, guess: Array, variance: float, target: Array | None, noise: float) -> Fit:
        values = self.values
        projected = values * _times(self.right, guess)
        misfit = (self.rotated if target is None else _adjoint_times(self.left, target)) - projected
        weights = 1 / (noise + variance * values**2)
        precision = float(values**2 @ weights) / guess.size
        centres = guess + _adjoint_times(self.right, values * weights * misfit) / precision
        if target is not None:
            fitted = _times(self.left, projected + variance * values**2 * weights * misfit)
            return Fit(centres, 1 / precision - variance, precision, 1.0, fitted)
        energy, count = self.unexplained
        step = (np.sum(np.abs(weights * misfit) ** 2) + energy / np.square(noise)) / (weights.sum() + count / noise)
        return Fit(centres, 1 / precision - variance, precision, float(step), None)

    def noise_start(self) -> float:
        energy, count = self.unexplained
        if count >= 10 and energy > 0:
            return energy / count
        return float(np.median(np.abs(self.rotated) ** 2)) or self.noise

    def prior_start(self, problem: Problem) -> Prior:
        """The prior to start from; if it is learned, sized by the stronger half of the directions."""
        if problem.prior_to_learn is None or not is_gaussian(problem.channel):
            return problem.prior
        power = np.mean(np.abs(self.rotated / self.values)[: (self.values.size + 1) // 2] ** 2)
        return guess_prior(problem.prior_to_learn, self.right.shape, float(power))


def _times(matrix: Array, vector: Array) -> Array:
    if np.iscomplexobj(vector) and not np.iscomplexobj(matrix):  # NumPy would make a complex copy of the matrix
        return np.asarray(matrix @ vector.real + 1j * (matrix @ vector.imag))
    return np.asarray(matrix @ vector)


def _adjoint_times(matrix: Array, vector: Array) -> Array:
    return _times(matrix.T, vector.conj()).conj()
