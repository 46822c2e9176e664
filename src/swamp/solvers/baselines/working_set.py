"""The columns on which a Lasso path is followed: dense, in units of the noise, and scaled to unit norm."""

import copy

import numpy as np
from scipy.linalg.blas import dsyrk

from swamp.checks import Array
from swamp.memory import require_memory
from swamp.solvers.baselines.pivots import Tableau, new_tableau, table_of
from swamp.solvers.baselines.products import correlate
from swamp.solvers.design.matrix import Matrix

# A knot costs the square of the set's size, and each new set a new path. So it starts small and grows fast.
_FIRST, _GROWTH = 512, 3
_KEPT_GRAM = 4096  # the most columns whose Gram matrix is worth its memory between paths


class WorkingSet:
    """It starts from the columns that correlate most with y, and only grows. Its arrays are replaced, never changed.

    Attributes
    ----------
    chosen, norms : ndarray
        The columns' numbers, and their norms before scaling.
    columns, y : ndarray
    """

    def __init__(self, matrix: Matrix, deviations: Array, y: Array) -> None:
        self._matrix, self._sparse, self._deviations = matrix.array(), matrix.sparse, deviations
        self.y, self.chosen = y / deviations, np.zeros(0, np.intp)
        self._gram: Array | None = None
        self._add(np.abs(self.correlate(self.y)), _FIRST)

    @property
    def whole(self) -> bool:
        """Whether it holds every column."""
        return bool(self.chosen.size == self._matrix.shape[1])

    def correlate(self, residual: Array) -> Array:
        """Φᵀr for every column of the matrix, in units of the noise."""
        return correlate(self._matrix, residual / self._deviations)

    def widen(self, scores: Array, threshold: float) -> bool:
        """Add the columns that score highest, if above `threshold`. False if there are none."""
        count = np.count_nonzero(np.delete(scores, self.chosen) > threshold)
        if count:
            self._add(scores, min(int(count), _GROWTH * self.chosen.size))
        return bool(count)

    def part(self, scores: Array, count: int) -> "WorkingSet":
        """A new set, of the `count` columns of this one that score highest."""
        part, kept = copy.copy(self), np.sort(np.argsort(-scores[self.chosen], kind="stable")[:count])
        part.chosen, part.norms, part.columns = self.chosen[kept], self.norms[kept], self.columns[:, kept]
        part._gram = None if self._gram is None else self._gram[kept].take(kept, axis=1)
        return part

    def scaled(self, weights: Array) -> Array:
        """The weights of these unit columns, from those of all the matrix's columns."""
        return np.asarray(weights[self.chosen] / self.norms)

    def first_tableau(self, weights: Array, gram: Array | None = None) -> Tableau:
        """The tableau at x = 0, for the weights of all the matrix's columns. It takes over `gram`, if given one."""
        table = self._new_table() if gram is None else gram
        (slopes, signs), weights = np.zeros((2, self.chosen.size)), self.scaled(weights)
        totals = np.inf, float(self.y @ self.y), 0.0
        return new_tableau(table, self.y @ self.columns, slopes, weights, signs, *totals)

    def _new_table(self) -> Array:
        """A new array whose lower triangle is the columns' Gram matrix."""
        if self._gram is None:
            gram = np.asarray(dsyrk(1.0, self.columns, trans=True).T)
            if len(gram) > _KEPT_GRAM:
                return gram
            self._gram = gram
        return table_of(self._gram)

    def spread(self, values: Array) -> Array:
        """The x of the whole matrix, from the coefficients of these columns. A whole set also takes rows of them."""
        if self.whole:
            return np.asarray(values / self.norms)
        estimate = np.zeros(self._matrix.shape[1])
        estimate[self.chosen] = values / self.norms
        return estimate

    def _add(self, scores: Array, count: int) -> None:
        (m, n), size = self._matrix.shape, self.chosen.size + count
        size = n if 2 * size >= n else size
        require_memory(24 * size * (size + m), f"a Lasso path on {size} columns", "method 'l1' needs no copy")
        ranks = scores.copy()
        ranks[self.chosen] = np.inf
        self.chosen = np.sort(np.argsort(-ranks, kind="stable")[:size])
        columns = self._matrix if self.whole else self._matrix[:, self.chosen]
        columns = columns.toarray(order="F") if self._sparse else columns
        self.columns = np.divide(columns, self._deviations[:, None], order="F")
        self.norms = np.sqrt(np.einsum("ij,ij->j", self.columns, self.columns))
        self.norms[self.norms == 0] = self.norms.max() or 1.0
        self.columns /= self.norms
        self._gram = None
