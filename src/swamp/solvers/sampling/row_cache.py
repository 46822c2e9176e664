"""The rows of the Gram matrix that the chains have at hand."""

from collections.abc import Callable

import numpy as np

from swamp.checks import Array
from swamp.solvers.sampling.gram import Gram
from swamp.solvers.sampling.kernels.state import Products

_BYTES = 2**27
# A pass over the matrix costs as much as about a dozen rows, so it computes at least this many, and as many as
# this work pays for. A small problem then gets all its rows at once.
_FEWEST_ROWS, _LEAST_WORK = 16, 1e6


class RowCache:
    """Computes the rows that are asked for, with others that may be next, and forgets those longest unused.

    `products` is what the kernels read. It has room for the rows of a support of this `capacity`.
    """

    def __init__(self, gram: Gram, capacity: int) -> None:
        n, self._gram, self._calls = gram.diagonal.size, gram, 0
        size = min(max(_BYTES // gram.fields.nbytes, capacity + _FEWEST_ROWS), n)
        rows, places = np.empty((size, n), gram.fields.dtype), np.full(n, -1)
        self.products = Products(rows, places, gram.diagonal, gram.fields, gram.energy, int(gram.freedom))
        self._owners, self._last_use = np.full(size, -1), np.zeros(size, int)
        self._batch = max(_FEWEST_ROWS, int(_LEAST_WORK / gram.row_cost))

    def fetch(self, columns: Array, promise: Callable[[], Array]) -> None:
        """Have these columns' rows at hand. If one is missing, those of the highest `promise` come with it."""
        places, self._calls = self.products.places, self._calls + 1
        held = places[columns]
        self._last_use[held[held >= 0]] = self._calls
        if not (missing := columns[held < 0]).size:
            return
        others = np.setdiff1d(np.flatnonzero(places < 0), missing, assume_unique=True)
        extra = max(min(self._batch - missing.size, self._owners.size - columns.size), 0)
        if extra < others.size:
            others = others[np.argpartition(-promise()[others], extra)[:extra]]
        new = np.concatenate([missing, others])
        free = np.argsort(self._last_use, kind="stable")[: new.size]
        forgotten = self._owners[free]
        places[forgotten[forgotten >= 0]] = -1
        places[new], self._owners[free], self._last_use[free] = free, new, self._calls
        self.products.rows[free] = self._gram.rows(new)
