"""A Lasso path's segment and tableau from the data alone, for where the running tableau has lost its digits."""

import numpy as np
from scipy.linalg import solve_triangular
from scipy.linalg.lapack import dgemqrt, dgeqrt, dlauum, dtrtri

from swamp.checks import Array
from swamp.solvers.baselines.pivots import Tableau, new_tableau
from swamp.solvers.baselines.segment import ROUNDING, Segment

_QR_BLOCK = 64


class Factorisation:
    """The QR factorisation of the support's columns, which does not square the condition number.

    Attributes
    ----------
    segment : Segment
        The piece of the path that has these signs.
    """

    def __init__(self, columns: Array, y: Array, weights: Array, signs: Array) -> None:
        self._columns, self._weights, self._signs = columns, weights, signs.copy()
        self._support = support = np.flatnonzero(signs)
        k = support.size
        self._reflectors, self._blocks, _ = dgeqrt(min(_QR_BLOCK, k), columns[:, support], overwrite_a=True)
        self._triangle = np.asfortranarray(self._reflectors[:k])
        explained, self._unexplained = np.split(self._rotate(y[:, None], "T")[:, 0], [k])
        if np.linalg.norm(self._unexplained) < ROUNDING * np.linalg.norm(y):
            self._unexplained[:] = 0
        self._push = self._solve((signs * weights)[support], "T")
        (fit, shrinkage), rotated = np.zeros((2, signs.size)), np.zeros((y.size, 2))
        fit[support], shrinkage[support] = self._solve(explained), self._solve(self._push)
        rotated[k:, 0], rotated[:k, 1] = self._unexplained, self._push
        self.segment = Segment(fit, shrinkage, *self._rotate(rotated, "N").T)

    def tableau(self, penalty: float) -> Tableau:
        """A tableau from which the path can go on, below λ = `penalty`."""
        support, rest, size = self._support, np.flatnonzero(self._signs == 0), self._signs.size
        table, offsets, slopes = np.empty((size, size)), self.segment.fit.copy(), -self.segment.shrinkage
        inverse = np.triu(dlauum(dtrtri(self._triangle)[0])[0])
        table[np.ix_(support, support)] = -inverse.T
        if rest.size:
            inside, outside = np.split(self._rotate(self._columns[:, rest], "T"), [support.size])
            regressions = self._solve(inside)
            table[np.ix_(support, rest)], table[np.ix_(rest, support)] = regressions, regressions.T
            table[np.ix_(rest, rest)] = outside.T @ outside
            offsets[rest], slopes[rest] = self._unexplained @ outside, self._push @ inside
        return new_tableau(table, offsets, slopes, self._weights, self._signs.copy(), penalty, *self.segment.squares)

    def _rotate(self, vectors: Array, transpose: str) -> Array:
        return np.asarray(dgemqrt(self._reflectors, self._blocks, vectors, trans=transpose)[0])

    def _solve(self, values: Array, transpose: str = "N") -> Array:
        return np.asarray(solve_triangular(self._triangle, values, trans=transpose, check_finite=False))
