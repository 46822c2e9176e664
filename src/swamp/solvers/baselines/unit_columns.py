"""The system that the thresholding and greedy solvers work on."""

from typing import Any

import numpy as np

from swamp.checks import Array
from swamp.solvers.baselines.noise import deviations
from swamp.solvers.baselines.products import multiply_sparse
from swamp.solvers.problem import Problem


class UnitColumns:
    """Φ and y with the same noise in every row, and with columns of unit norm. The matrix is not copied.

    With `each` false, or for an operator, all columns are divided by one number, so that they have unit norm
    on average.

    Attributes
    ----------
    y : ndarray
    shape : (int, int)
    is_dense : bool
    factors : ndarray
        What each column was multiplied by, and so what turns an estimate into one for the caller's columns.
    rounding : float
        The relative error of a product.
    """

    def __init__(self, problem: Problem, each: bool = True) -> None:
        self._matrix = matrix = problem.matrix
        self.shape, self.rounding = matrix.shape, 10 * float(np.finfo(matrix.dtype).eps)
        self._array: Any = matrix.array() if matrix.is_stored else None
        self.is_dense = isinstance(self._array, np.ndarray)
        self._weights, self._uneven = np.ones(self.shape[0]), np.ndim(getattr(problem.channel, "variance", 0)) > 0
        if self._uneven:
            noise = deviations(problem)
            self._weights = noise.min() / noise
        self.y = self._weights * problem.y
        if each and self._array is not None:
            squares = self._column_squares()
        else:
            squares = np.full(self.shape[1], self._weights**2 @ matrix.row_squares / self.shape[1])
        self.factors = np.divide(1, np.sqrt(squares), out=np.zeros(squares.size), where=squares > 0)

    def multiply(self, estimate: Array) -> Array:
        """Φ x, at the cost of the non-zeros of x."""
        return np.asarray(self._weights * multiply_sparse(self._matrix, self.factors * estimate))

    def correlate(self, residual: Array) -> Array:
        """Φᴴ r."""
        return np.asarray(self.factors * self._matrix.multiply_transposed(self._weights * residual))

    def take(self, chosen: Array) -> Array:
        """These columns, dense and in double precision."""
        columns = self._matrix.columns(chosen).astype(self.y.dtype, copy=False)
        columns *= self.factors[chosen]
        if self._uneven:
            columns *= self._weights[:, None]
        return np.asarray(columns)

    def overlaps(self, chosen: Array | int) -> Array:
        """Φᴴ φ for one column φ, or as rows for several of a dense matrix, which is then read once for them all."""
        if not self.is_dense:
            return self.correlate(self.take(np.array([chosen]))[:, 0])
        columns = self._array.T[chosen].conj() * self.factors[chosen, None]
        if self._uneven:
            columns *= self._weights**2
        return np.asarray((columns.astype(self._matrix.dtype, copy=False) @ self._array).conj() * self.factors)

    def _column_squares(self) -> Array:
        if self._matrix.sparse:
            return np.asarray(self._weights**2 @ abs(self._array.astype(self.y.dtype)).power(2))
        array = self._array * self._weights[:, None] if self._uneven else self._array
        with np.errstate(over="ignore"):
            squares = np.vecdot(array.T, array.T).real
        if squares.dtype == np.float32 and not 1e-30 < squares.min() <= squares.max() < 1e30:  # beyond its range
            squares = np.einsum("ij,ij->j", array.conj(), array, dtype=np.result_type(array, float)).real
        return np.asarray(squares, np.float64)
