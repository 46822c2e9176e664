"""One matrix that measures several signals, seen as a block-diagonal matrix that measures them end to end."""

from functools import cached_property
from typing import Any

import numpy as np

from swamp.checks import Array
from swamp.memory import require_memory
from swamp.solvers.design.matrix import Matrix, in_double


class Repeated(Matrix):
    """`copies` of a stored `block` along the diagonal. Products need only the block; the rest is built on demand."""

    def __init__(self, block: Matrix, copies: int) -> None:
        self.block, self.copies, self.sparse = block, copies, True
        self.repeats = block, copies
        self.is_complex, self.dtype, self.real_dtype = block.is_complex, block.dtype, block.real_dtype
        self.row_sums, self.row_squares = np.tile(block.row_sums, copies), np.tile(block.row_squares, copies)
        self.shape = (copies * block.shape[0], copies * block.shape[1])
        self.stored_rows, self.rows = self.shape[0], slice(None)

    def multiply(self, vector: Array) -> Array:
        """Φ x."""
        return in_double(times(self.block.array(), vector.astype(self.dtype_for(vector))))

    def multiply_transposed(self, vector: Array) -> Array:
        """Φᴴ r."""
        return in_double(times(self.block.array().T, vector.conj().astype(self.dtype_for(vector)))).conj()

    def project(self, mean: Array, variance: Array) -> tuple[Array, Array]:
        """Φ a and |Φ|² v."""
        parts = map(self.block.project, np.split(mean, self.copies), np.split(variance, self.copies))
        means, variances = map(np.concatenate, zip(*parts, strict=True))
        return means, variances

    def columns(self, indices: Array) -> Array:
        """These columns, as a new dense array in double precision."""
        copies, places = np.divmod(indices, self.block.shape[1])
        return np.concatenate(self.block.columns(places) * (np.arange(self.copies)[:, None, None] == copies))

    def split_rows(self) -> Matrix:
        """The real matrix in which each row is two: its real and its imaginary part."""
        return Repeated(self.block.split_rows(), self.copies)

    @property
    def storage(self) -> Any:
        return self._whole.storage

    @property
    def _stored(self) -> Any:
        return self._whole.array()

    @cached_property
    def _whole(self) -> Matrix:
        from scipy.sparse import csc_array

        block = csc_array(self.block.array())
        (m, _), entries, copies = block.shape, block.nnz, np.arange(self.copies)[:, None]
        index = np.dtype(np.int32 if self.copies * max(entries, m) < 2**31 else np.int64)
        size = self.copies * entries * (self.dtype.itemsize + index.itemsize)
        require_memory(size, f"a copy of the matrix for each of {self.copies} snapshots", "method 'vamp' needs none")
        rows = (block.indices.astype(index) + (m * copies).astype(index)).ravel()
        starts = np.append(0, block.indptr[1:] + entries * copies).astype(index)
        return Matrix(csc_array((np.tile(block.data, self.copies), rows, starts), self.shape), keep_empty_rows=True)


def repeated(block: Matrix, copies: int) -> Matrix:
    """The block-diagonal matrix or operator with this many copies of the block's used rows."""
    from scipy.sparse.linalg import LinearOperator

    from swamp.solvers.design.operator import Operator

    if copies == 1:
        return block
    if block.is_stored:
        return Repeated(block, copies)

    def each(product: Any) -> Any:
        return lambda vector: np.concatenate([product(part) for part in np.split(np.ravel(vector), copies)])

    shape = (copies * block.shape[0], copies * block.shape[1])
    products = each(block.multiply), each(block.multiply_transposed)
    operator = Operator(LinearOperator(shape, *products, dtype=block.dtype), keep_empty_rows=True)
    operator.repeats = block, copies
    if (labels := block.centred_together) is not None:
        operator.centred_together = (labels + (labels.max() + 1) * np.arange(copies)[:, None]).ravel()
    return operator


def blocks_of(matrix: Matrix) -> tuple[Matrix, int]:
    """The block that a matrix is known to repeat, and how often; or else the matrix itself, once."""
    return matrix.repeats or (matrix, 1)


def times(block: Any, vector: Array) -> Array:
    """An array's product with a vector, or with each of several that lie end to end."""
    if np.iscomplexobj(vector) and not np.iscomplexobj(block):  # NumPy would make a complex copy of the block
        return np.asarray(times(block, vector.real.copy()) + 1j * times(block, vector.imag.copy()))
    if vector.size == block.shape[1]:
        return np.asarray(block @ vector)
    return np.asarray(vector.reshape(-1, block.shape[1]) @ block.T).ravel()
