"""The straight piece of a Lasso path that has a given support and signs, computed afresh from the data."""

import numpy as np
from scipy.linalg import solve_triangular
from scipy.linalg.lapack import dgemqrt, dgeqrt, dlauum, dtrtri

from swamp.checks import Array
from swamp.solvers.baselines.pivots import Tableau

ROUNDING = 1e-14  # the relative error of a float64 residual
_QR_BLOCK = 64


class Segment:
    """x(λ) = fit − λ·shrinkage on the support, by a QR factorisation, which does not square the condition number.

    Attributes
    ----------
    misfit, growth : float
        ‖y − Φx(λ)‖² = misfit + growth·λ².
    """

    def __init__(self, columns: Array, y: Array, weights: Array, signs: Array) -> None:
        self.columns, self.weights, self.signs = columns, weights, signs.copy()
        self.support = np.flatnonzero(signs)
        k = self.support.size
        self._reflectors, self._blocks, _ = dgeqrt(min(_QR_BLOCK, k), columns[:, self.support], overwrite_a=True)
        self._triangle = np.asfortranarray(self._reflectors[:k])
        explained, self._unexplained = np.split(self._rotate(y[:, None], "T")[:, 0], [k])
        if np.linalg.norm(self._unexplained) < ROUNDING * np.linalg.norm(y):
            self._unexplained[:] = 0
        self._pull = self._solve((signs * weights)[self.support], "T")
        self._fit, self._shrinkage = self._solve(explained), self._solve(self._pull)
        self.misfit: float = float(self._unexplained @ self._unexplained)
        self.growth: float = float(self._pull @ self._pull)

    def penalty_for(self, bound: float) -> float:
        """The λ at which ‖y − Φx‖² is `bound`, or 0 if there is none."""
        return float(np.sqrt(max(bound - self.misfit, 0) / self.growth))

    def point(self, penalty: float) -> Array:
        """x(λ), for all the columns."""
        estimate = np.zeros(self.signs.size)
        estimate[self.support] = self._fit - penalty * self._shrinkage
        return estimate

    def dual(self, penalty: float) -> Array:
        """(y − Φx(λ)) / λ, without the cancellation of that difference."""
        return self._rotate(np.concatenate([self._pull, self._unexplained / penalty])[:, None], "N")[:, 0]

    def tableau(self, penalty: float) -> Tableau:
        """A tableau from which the path can go on, below λ = `penalty`."""
        support, rest, size = self.support, np.flatnonzero(self.signs == 0), self.signs.size
        table, offsets, slopes = np.empty((size, size)), np.empty(size), np.empty(size)
        inverse = np.triu(dlauum(dtrtri(self._triangle)[0])[0])
        table[np.ix_(support, support)] = -inverse.T
        offsets[support], slopes[support] = self._fit, -self._shrinkage
        if rest.size:
            inside, outside = np.split(self._rotate(self.columns[:, rest], "T"), [support.size])
            regressions = self._solve(inside)
            table[np.ix_(support, rest)], table[np.ix_(rest, support)] = regressions, regressions.T
            table[np.ix_(rest, rest)] = outside.T @ outside
            offsets[rest], slopes[rest] = self._unexplained @ outside, self._pull @ inside
        return _tableau(table, offsets, slopes, self.weights, self.signs.copy(), (penalty, self.misfit, self.growth))

    def _rotate(self, vectors: Array, transpose: str) -> Array:
        return np.asarray(dgemqrt(self._reflectors, self._blocks, vectors, trans=transpose)[0])

    def _solve(self, values: Array, transpose: str = "N") -> Array:
        return np.asarray(solve_triangular(self._triangle, values, trans=transpose, check_finite=False))


def first_tableau(gram: Array, correlations: Array, y: Array, weights: Array) -> Tableau:
    """The tableau at x = 0, which takes over the Gram matrix and Φᵀy."""
    zeros = np.zeros(weights.size)
    return _tableau(gram, correlations, zeros, weights, zeros.copy(), (np.inf, float(y @ y), 0.0))


def _tableau(
    table: Array, offsets: Array, slopes: Array, weights: Array, signs: Array, totals: tuple[float, ...]
) -> Tableau:
    diagonal = table.diagonal().copy()
    return Tableau(table, diagonal, np.abs(diagonal), offsets, slopes, weights, signs, np.array([*totals, totals[1]]))
