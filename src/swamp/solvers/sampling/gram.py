"""The products of columns with each other and with y: all that a Gaussian likelihood needs of the data."""

from functools import cached_property
from typing import Any

import numpy as np

from swamp.checks import Array
from swamp.solvers.design.matrix import squared_norm
from swamp.solvers.problem import Problem

# Rough nanoseconds to read a dense entry, to multiply it once more in the same pass, and to use a sparse one.
_READ_COST, _PRODUCT_COST, _SPARSE_COST = 0.4, 0.04, 4.0
# Those for an entry of a row that is stored, and for a call's steps in Python.
_STORE_COST, _CALL_COST = 2.0, 1e5
# Columns are copied this many entries at a time.
_CHUNK = 2**20


class Gram:
    """ΦᴴWΦ and ΦᴴWy in double precision, with the intercept integrated out. A sparse matrix stays sparse.

    Attributes
    ----------
    diagonal, fields : ndarray
        The diagonal of ΦᴴWΦ, and ΦᴴWy.
    energy : float
        yᴴWy.
    freedom : int
        The rows, less one for an intercept.
    work : float
        The rough nanoseconds spent so far.
    """

    def __init__(self, problem: Problem, weights: Array) -> None:
        m, roots = problem.matrix.shape[0], np.sqrt(weights)
        design = problem.matrix.array().astype(np.promote_types(problem.matrix.dtype, float), copy=False)
        if np.ptp(weights) > 0 or weights[0] != 1:
            design = design * roots[:, None]
        self.sparse = problem.matrix.sparse
        self._design = design.tocsc() if self.sparse else design
        # The intercept's column as a unit vector, and every other column's part along it.
        self._norm, self._centred = float(np.linalg.norm(roots)), problem.intercept
        ones = roots / self._norm if problem.intercept else np.zeros(m)
        self._along, self._level = design.T @ ones, ones @ (roots * problem.y)
        y = roots * problem.y - self._level * ones
        self.fields, self.energy, self.freedom = (design.T @ y.conj()).conj(), squared_norm(y), m - problem.intercept
        self.diagonal = np.maximum(_squares(design) - np.abs(self._along) ** 2, 0)
        self._parts = design.dtype.itemsize // 8
        self._entry_cost = self._parts * (_SPARSE_COST if self.sparse else _READ_COST)
        self.work = 4 * (_CALL_COST + self._entry_cost * design.size)

    def rows(self, columns: Array | slice) -> Array:
        """The rows of ΦᴴWΦ for these columns."""
        adjoint = self._design[:, columns].T
        adjoint = adjoint.conj() if self._parts > 1 else adjoint
        rows = (adjoint @ self._by_rows).toarray() if self.sparse else adjoint @ self._design
        if self._centred:
            rows -= np.outer(self._along[columns].conj(), self._along)
        self.work += self.cost(len(rows))
        return np.asarray(rows)

    def cost(self, count: int) -> float:
        """The work of a call for so many `rows`."""
        design, parts, n = self._design, self._parts, self.diagonal.size
        if self.sparse:
            products = 2 * _CALL_COST + count * self._entry_cost * self._overlaps
        else:  # for several rows, BLAS first copies the matrix
            products = design.size * (self._entry_cost * min(count, 3) + count * parts**2 * _PRODUCT_COST)
        return float(_CALL_COST + products + count * parts * _STORE_COST * n)

    def block(self, columns: Array) -> Array:
        """ΦᴴWΦ among these columns."""
        part, along = self._design[:, columns], self._along[columns]
        self.work += _CALL_COST + part.size * (self._entry_cost + _PRODUCT_COST * columns.size)
        return np.asarray(part.conj().T @ part - np.outer(along.conj(), along))

    def entries(self, first: Array, second: Array) -> Array:
        """The entries of ΦᴴWΦ at these pairs of columns."""
        design, entries = self._design, -self._along[first].conj() * self._along[second]
        height = design.size / design.shape[1]
        chunk = int(_CHUNK / (height + 1)) + 1
        for start in range(0, first.size, chunk):
            part = slice(start, start + chunk)
            entries[part] += (design[:, first[part]].conj() * design[:, second[part]]).sum(axis=0)
        self.work += 6 * self._entry_cost * height * first.size
        return np.asarray(entries)

    def intercept(self, mean: Array) -> Any:
        """The intercept's posterior mean, given that of the coefficients."""
        return (self._level - self._along @ mean).item() / self._norm if self._centred else 0.0

    @cached_property
    def _by_rows(self) -> Any:
        return self._design.tocsr()

    @cached_property
    def _overlaps(self) -> float:
        """The entries of a sparse matrix that share a row with one of a typical column's."""
        return squared_norm(np.bincount(self._design.indices).astype(float)) / self.diagonal.size


def _squares(design: Any) -> Any:
    """Each column's Σ |entry|², without a copy of a dense matrix."""
    if not isinstance(design, np.ndarray):
        return (abs(design) ** 2).sum(axis=0)
    parts = (design.real, design.imag) if np.iscomplexobj(design) else (design,)
    return sum(np.einsum("ij,ij->j", part, part) for part in parts)
