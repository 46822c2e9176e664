"""The regression of every column on a support, kept up to date as columns join and leave."""

import numpy as np

from swamp.checks import Array
from swamp.solvers.sampling.gram import Gram
from swamp.solvers.sampling.moves import pivot

# A penalty counts as at least this share of its column's square, which is about that square's rounding error.
_LEAST_PENALTY = 1e-15
# Dropping a member of which the others leave less than this share would cancel too many digits.
_DEPENDENT = 1e-5


def inverse_root(block: Array, penalties: Array) -> Array:
    """R with RᵀR = (block + diag(penalties))⁻¹."""
    from scipy.linalg.lapack import dtrtri

    try:
        lower = np.linalg.cholesky(block + np.diag(penalties))
    except np.linalg.LinAlgError:  # dependent columns, and penalties that rounding has swallowed
        return inverse_root(block, np.maximum(10 * penalties, _LEAST_PENALTY * np.abs(block.diagonal())))
    return np.asarray(dtrtri(lower.T)[0].T) if penalties.size else lower


class Tableau:
    """The sweep operator on ΦᵀΦ + diag(penalties), of which only the members' rows are stored.

    With it a move's odds cost O(1) a column, and only a move that is made costs O(N K).

    Attributes
    ----------
    arrays : tuple
        `table`, `diagonal`, `fields` and `slots`. For a column outside, `diagonal` and `fields` are what the
        members leave of its square and of its product with y. For a member they are minus its variance, in
        units of the noise, and its mean. `slots` is a member's row of `table`, and −1 for other columns.
    penalties : ndarray
        For each column, the noise variance over its coefficient's prior variance.
    work : float
        The rough nanoseconds spent so far.
    """

    def __init__(self, gram: Gram, capacity: int) -> None:
        n = gram.diagonal.size
        self.gram, self.capacity, self.size, self.work = gram, capacity, 0, 0.0
        self._members, self.penalties, self._mean = np.empty(capacity, np.int64), np.empty(n), 0.0
        self.arrays = np.empty((capacity, n)), np.empty(n), np.empty(n), np.empty(n, np.int64)

    @property
    def members(self) -> Array:
        """The support, in the order of the table's rows."""
        return self._members[: self.size]

    def reset(self, members: Array, penalties: Array, mean: float) -> None:
        """Start afresh from this support and a slab with this mean, which also clears the rounding errors."""
        table, diagonal, fields, slots = self.arrays
        self.size, self.penalties, self._mean = members.size, penalties, mean
        self.work += self.gram.diagonal.size * 0.2 * self.size**2 + 1e5
        self.members[:] = members
        rows = self.gram.rows(members)
        root = inverse_root(rows[:, members], penalties[members])
        whitened, explained = root @ rows, root @ (self.gram.fields[members] + penalties[members] * mean)
        np.matmul(root.T, whitened, out=table[: self.size])
        diagonal[:] = self.gram.diagonal - np.einsum("ij,ij->j", whitened, whitened)
        fields[:] = self.gram.fields - explained @ whitened
        table[: self.size, members] = block = -root.T @ root
        diagonal[members], fields[members] = block.diagonal(), explained @ root
        slots[:] = -1
        slots[members] = np.arange(self.size)

    def add(self, column: int) -> None:
        """Let a column join."""
        table, diagonal, fields, slots = self.arrays
        products, members, penalty = self.gram.row(column), self.members, self.penalties[column]
        row = products - products[members] @ table[: self.size]
        row[members] = table[: self.size, column]
        square = max(diagonal[column], _LEAST_PENALTY * products[column]) + penalty
        pivot(self.arrays, members, column, row, square, fields[column] + penalty * self._mean)
        table[self.size] = row / square
        self._members[self.size], slots[column] = column, self.size
        self.size, self.work = self.size + 1, self.work + 1e4 + 0.8 * row.size * self.size

    def drop(self, column: int) -> None:
        """Let a member leave."""
        table, diagonal, fields, slots = self.arrays
        slot, last = slots[column], self._members[self.size - 1]
        row = table[slot].copy()
        self.size, self.work = self.size - 1, self.work + 1e4 + 0.4 * row.size * self.size
        table[slot], self._members[slot], slots[last] = table[self.size], last, slot
        slots[column] = -1
        if -diagonal[column] * self.gram.diagonal[column] * _DEPENDENT > 1:
            self.reset(self.members.copy(), self.penalties, self._mean)
            return
        pivot(self.arrays, self.members, column, row, diagonal[column], fields[column])
        diagonal[column] -= self.penalties[column]
        fields[column] -= self.penalties[column] * self._mean
