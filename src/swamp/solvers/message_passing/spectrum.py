"""The singular value decomposition that the spectral solvers share."""

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from swamp.channels.gaussian import is_gaussian
from swamp.checks import Array
from swamp.priors.base import Prior
from swamp.solvers.design.matrix import Matrix
from swamp.solvers.design.repeated import blocks_of, repeated, times
from swamp.solvers.message_passing.linear_stage import Fit, LinearStage
from swamp.solvers.problem import Problem, guess_prior

DENSE_COPIES = 6
# Centring leaves a column's sum within this many roundings of its norm, and y's within this share of its norm.
_ROUNDINGS, _LEFT_OF_LEVEL = 1000, 1e-6

# Each matrix's last decomposition and its rows' weights, so that all the columns of y share one.
_KNOWN: WeakKeyDictionary[Matrix, tuple[Array, tuple[Array, Array, Array]]] = WeakKeyDictionary()


def _decompose(matrix: Matrix, weights: Array, centred: bool) -> tuple[Array, Array, Array]:
    from scipy.linalg import svd

    if matrix not in _KNOWN or not np.array_equal(_KNOWN[matrix][0], weights):
        array = matrix.dense("a singular value decomposition", DENSE_COPIES)
        if centred:  # single precision has left each column a small mean
            array -= array.mean(axis=0)
        array *= weights[:, None]
        right, values, left = svd(array.T, full_matrices=False, overwrite_a=True, check_finite=False)
        rank = np.count_nonzero(values > values[0] * max(array.shape) * np.finfo(np.float64).eps)
        _KNOWN[matrix] = weights, (left[:rank].T, values[:rank], right[:, :rank].T)
    return _KNOWN[matrix][1]


def _is_centred(block: Matrix, y: Array) -> bool:
    """Whether each of the block's columns sums to zero, and each snapshot of y too, but for rounding."""
    m, rounding = block.shape[0], _ROUNDINGS * np.finfo(block.dtype).eps
    if np.linalg.norm(y.reshape(-1, m).sum(axis=1)) > _LEFT_OF_LEVEL * np.linalg.norm(y):
        return False
    return bool(np.linalg.norm(block.multiply_transposed(np.ones(m))) < rounding * np.sqrt(block.row_squares.sum()))


def is_decomposed(matrix: Matrix) -> bool:
    """Whether an earlier column of y has paid for this matrix's decomposition."""
    return blocks_of(matrix)[0] in _KNOWN


class Spectrum(LinearStage):
    """diag(weights) Φ = left · diag(values) · right, without the directions that are only rounding.

    Where Φ repeats one block, `left` and `right` are those of the block, and there are `copies` of each.
    """

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        block, self.copies = blocks_of(problem.matrix)
        if np.ptp(self.weights.reshape(self.copies, -1), axis=0).any():
            block, self.copies = problem.matrix, 1
        self.centred = _is_centred(block, problem.y)
        self.left, values, self.right = _decompose(block, self.weights[: block.shape[0]], self.centred)
        self.values = np.tile(values, self.copies)

    def orthonormal(self) -> Matrix:
        """The matrix of the right singular vectors."""
        return repeated(Matrix(self.right), self.copies)

    @cached_property
    def rotated(self) -> Array:
        """y along the left singular vectors."""
        return _adjoint_times(self.left, self.y)

    @cached_property
    def unexplained(self) -> tuple[float, int]:
        """The energy of y outside the matrix's range, which is pure noise, and its dimension.

        Centring has emptied one direction, which therefore says nothing of the noise.
        """
        count = max(self.y.size - self.values.size - self.centred * self.copies, 0)
        return (float(np.sum(np.abs(self.y - times(self.left, self.rotated)) ** 2)) if count else 0.0), count

    def fit(self, guess: Array, variance: float, target: Array | None, noise: float) -> Fit:
        values = self.values
        projected = values * times(self.right, guess)
        misfit = (self.rotated if target is None else _adjoint_times(self.left, target)) - projected
        weights = 1 / (noise + variance * values**2)
        precision = float(values**2 @ weights) / guess.size
        centres = guess + _adjoint_times(self.right, values * weights * misfit) / precision
        if target is not None:
            fitted = times(self.left, projected + variance * values**2 * weights * misfit)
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
        sizes = np.abs(self.rotated / self.values).reshape(self.copies, -1)
        power = np.mean(sizes[:, : (len(self.right) + 1) // 2] ** 2)
        return guess_prior(problem.prior_to_learn, self.right.shape, float(power))


def _adjoint_times(matrix: Array, vector: Array) -> Array:
    return times(matrix.T, vector.conj()).conj()
