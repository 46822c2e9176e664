"""The rows of the Gram matrix that the chains have at hand."""

import numpy as np

from swamp.checks import Array
from swamp.solvers.sampling.gram import Gram
from swamp.solvers.sampling.kernels.state import Products

# The memory for rows. Those of a sparse matrix are cheap to compute again, and would far outweigh it.
_BYTES, _BYTES_IF_SPARSE = 2**27, 2**24
# One product gives all rows far cheaper than one by one, but chains may need only a few. So it is made once it costs
# no more than this many calls for a single row, and twice those that have been made.
_FREE_CALLS = 30


class RowCache:
    """Computes the rows that are asked for, and forgets those longest unused.

    `products` is what the kernels read. It has room for the rows of a support of this `capacity`. All rows are
    computed at once only if that takes less than `most_work`.
    """

    def __init__(self, gram: Gram, capacity: int, most_work: float) -> None:
        n, self._gram, self._calls, self._misses = gram.diagonal.size, gram, 0, 0
        size = min(max((_BYTES_IF_SPARSE if gram.sparse else _BYTES) // gram.fields.nbytes, capacity), n)
        rows, places = np.empty((size, n), gram.fields.dtype), np.full(n, -1)
        self.products = Products(rows, places, gram.diagonal, gram.fields, gram.energy, int(gram.freedom))
        self._owners, self._last_use = np.full(size, -1), np.zeros(size, int)
        self._whole_cost = gram.cost(n) / gram.cost(1) if size == n and gram.cost(n) < most_work else np.inf

    def fetch(self, columns: Array) -> None:
        """Have these columns' rows at hand."""
        places, self._calls = self.products.places, self._calls + 1
        held = places[columns]
        self._last_use[held[held >= 0]] = self._calls
        if not (missing := columns[held < 0]).size:
            return
        self._misses += 1
        if self._whole_cost <= _FREE_CALLS + 2 * self._misses:
            places[:] = np.arange(places.size)
            self.products.rows[:] = self._gram.rows(slice(None))
            return
        free = np.argpartition(self._last_use, missing.size - 1)[: missing.size]
        forgotten = self._owners[free]
        places[forgotten[forgotten >= 0]] = -1
        places[missing], self._owners[free], self._last_use[free] = free, missing, self._calls
        self.products.rows[free] = self._gram.rows(missing)
