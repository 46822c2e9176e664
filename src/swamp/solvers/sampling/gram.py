"""The products of columns with each other and with y: all that a Gaussian likelihood needs of the data."""

from functools import lru_cache

import numpy as np

from swamp.checks import Array
from swamp.solvers.problem import Problem

# Up to this many columns, one matrix product for all of ΦᵀΦ is cheaper than its rows one by one.
_LARGEST_WHOLE = 2048
_CACHE_BYTES = 2**27


class Gram:
    """ΦᵀWΦ and ΦᵀWy in float64, with the intercept integrated out. A sparse matrix stays sparse.

    Attributes
    ----------
    row : callable
        Gives a row of ΦᵀWΦ, which must not be changed.
    diagonal, fields : ndarray
        The diagonal of ΦᵀWΦ, and ΦᵀWy.
    energy : float
        yᵀWy.
    freedom : int
        The rows, less one for an intercept.
    work : float
        The rough nanoseconds spent on rows so far.
    """

    def __init__(self, problem: Problem, weights: Array) -> None:
        (m, n), roots = problem.matrix.shape, np.sqrt(weights)
        design = problem.matrix.array().astype(np.float64, copy=False)
        if np.ptp(weights) > 0 or weights[0] != 1:
            design = design * roots[:, None]
        self._sparse = problem.matrix.sparse
        self._design = design.tocsc() if self._sparse else design
        # The intercept's column as a unit vector, and every other column's part along it.
        self._norm = float(np.linalg.norm(roots))
        ones = roots / self._norm if problem.intercept else np.zeros(m)
        self._along, self._level = design.T @ ones, float(ones @ (roots * problem.y))
        y = roots * problem.y - self._level * ones
        self.fields, self.energy, self.freedom = design.T @ y, float(y @ y), m - problem.intercept
        squares = (design * design).sum(axis=0) if self._sparse else np.einsum("ij,ij->j", design, design)
        self.diagonal, self.work = np.maximum(squares - self._along**2, 0), 0.0
        if self._sparse or n > max(m, _LARGEST_WHOLE):
            self.row = lru_cache(_CACHE_BYTES // (8 * n))(self._compute_row)
        else:
            whole = design.T @ design
            whole -= np.outer(self._along, self._along)
            self.row = whole.__getitem__

    def rows(self, columns: Array) -> Array:
        """The rows of ΦᵀWΦ for these columns."""
        return np.array([self.row(column) for column in columns.tolist()]).reshape(columns.size, self.diagonal.size)

    def block(self, columns: Array) -> Array:
        """ΦᵀWΦ among these columns."""
        return np.array([self.row(column)[columns] for column in columns.tolist()]).reshape(2 * (columns.size,))

    def intercept(self, mean: Array) -> float:
        """The intercept's posterior mean, given that of the coefficients."""
        return float(self._level - self._along @ mean) / self._norm

    def _compute_row(self, column: int) -> Array:
        design = self._design
        if self._sparse:
            values, stored = np.zeros(design.shape[0]), slice(*design.indptr[column : column + 2])
            values[design.indices[stored]] = design.data[stored]
        else:
            values = design[:, column]
        self.work += design.size * (1.5 if self._sparse else 0.6)
        return np.asarray(design.T @ values - self._along[column] * self._along)
