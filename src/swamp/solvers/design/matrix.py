"""A checked measurement matrix, stored by columns. Its methods are all that a solver asks of any design."""

import sys
from typing import Any

import numpy as np

from swamp.checks import Array, number_array
from swamp.memory import require_memory
from swamp.solvers.kernels.products import project_dense, project_sparse


def is_sparse(matrix: Any) -> bool:
    """`scipy.sparse.issparse`, without the cost of the import for a dense problem."""
    return "scipy.sparse" in sys.modules and bool(sys.modules["scipy.sparse"].issparse(matrix))


def squared_norm(vector: Array) -> float:
    """Σ |entry|²."""
    return float(np.vdot(vector, vector).real)


def in_double(values: Any) -> Array:
    """`values` as float64, or as complex128 if they are complex."""
    return np.asarray(values, complex if np.iscomplexobj(values) else float)


class Matrix:
    """The matrix Φ without its all-zero rows, unless told to keep them.

    The caller's data is never changed, and copied at most once. Other designs, such as an `Operator`, are subclasses.
    A solver never asks which it has: `is_stored` says whether `storage` and `array` exist, and the rest always does.

    Attributes
    ----------
    shape : (int, int)
        The rows that are used, and the columns.
    dtype, real_dtype : numpy.dtype
        The type of an entry, in single or double precision, and that of its real part.
    rows : slice or ndarray
        Which of the stored rows are used.
    storage : ndarray or tuple
        What kernels take: Φᵀ, or the three CSC arrays. It has `stored_rows` rows.
    row_sums, row_squares : ndarray
        Σᵢ Φ and Σᵢ |Φ|² for each used row.
    uncentred : (Matrix, ndarray) or None
        Where `centred` made this design without storing it: the one that it came from, and its columns' means.
    nearly_constant : int or None
        In such a design, a column that centring has left much smaller than the others.
    centred_together : ndarray or None
        In such a design and those made from it, a label for each row. The rows of one label sum to zero.
    repeats : (Matrix, int) or None
        Where `repeated` made this design: the block on its diagonal, and how often it stands there.
    """

    is_stored = True
    uncentred: "tuple[Matrix, Array] | None" = None
    nearly_constant: int | None = None
    centred_together: Array | None = None
    repeats: "tuple[Matrix, int] | None" = None

    def __init__(self, matrix: Any, keep_empty_rows: bool = False) -> None:
        self.sparse = is_sparse(matrix)
        if not self.sparse:
            matrix = number_array("the matrix", _unframed(matrix))
        if matrix.ndim != 2 or 0 in matrix.shape:
            raise ValueError(f"the matrix must be 2-D (M × N) and not empty, but its shape is {matrix.shape}")
        self.is_complex = matrix.dtype.kind == "c"
        single = matrix.dtype.kind in "fc" and np.finfo(matrix.dtype).bits <= 32
        self.real_dtype: np.dtype[Any] = np.dtype(np.float32 if single else np.float64)
        self.dtype = np.promote_types(self.real_dtype, np.complex64) if self.is_complex else self.real_dtype
        self.storage: Any
        if self.sparse:
            self._stored = _canonical_csc(matrix, self.dtype)
            rows = self._stored.indices.view(f"u{self._stored.indices.itemsize}")
            self.storage = tuple(map(_read_only, (self._stored.data, rows, self._stored.indptr)))
        else:
            self._stored = _column_major(matrix, self.dtype)
            self.storage = _read_only(self._stored.T)
        self.stored_rows, n = matrix.shape
        self.rows: slice | Array = slice(None)
        sums, squares = self.project(np.ones(n), np.ones(n))
        if not np.isfinite(squares).all():
            row = np.argmin(np.isfinite(squares))
            raise ValueError(f"the matrix contains NaN or infinity (or values beyond 1e154), first in row {row}")
        if not squares.any():
            raise ValueError("the matrix is all zeros, so y says nothing about x")
        if not (keep_empty_rows or squares.all()):
            self.rows = np.flatnonzero(squares)
        self.row_sums, self.row_squares = sums[self.rows], squares[self.rows]
        self.shape = (self.row_sums.size, n)

    def dtype_for(self, values: Array) -> np.dtype[Any]:
        """The type, in the matrix's precision, of its product with these values."""
        return np.promote_types(self.dtype, np.complex64) if values.dtype.kind == "c" else self.dtype

    def project(self, mean: Array, variance: Array) -> tuple[Array, Array]:
        """Φ a and |Φ|² v, in double precision."""
        mean = np.ascontiguousarray(mean, np.promote_types(self.dtype_for(mean), float))
        means, variances = np.zeros(self.stored_rows, mean.dtype), np.zeros(self.stored_rows)
        run = project_sparse if self.sparse else project_dense
        run(self.storage, mean, np.ascontiguousarray(variance, float), means, variances)
        return means[self.rows], variances[self.rows]

    def multiply(self, vector: Array) -> Array:
        """Φ x, computed in the matrix's precision."""
        return self._product(self._stored, vector.astype(self.dtype_for(vector)))[self.rows]

    def multiply_transposed(self, vector: Array) -> Array:
        """Φᵀ r, with Φ conjugated if it is complex, computed in the matrix's precision."""
        return self._product(self._stored.T, self.pad(vector.conj(), self.dtype_for(vector))).conj()

    def _product(self, array: Any, vector: Array) -> Array:
        if vector.dtype == self.dtype:
            return in_double(array @ vector)
        return in_double(array @ vector.real.copy() + 1j * (array @ vector.imag.copy()))  # no complex copy of Φ

    def columns(self, indices: Array) -> Array:
        """These columns' used rows, as a new dense array in double precision."""
        chosen = self._stored[:, indices].toarray() if self.sparse else self._stored.T[indices].T
        return in_double(chosen[self.rows])

    def column(self, index: int) -> Array:
        """One of `columns`, as a vector."""
        return self.columns(np.array([index]))[:, 0]

    def column_share(self, index: int) -> float:
        """A column's squared norm, relative to the mean of all."""
        return squared_norm(self.column(index)) / float(self.row_squares.mean() * self.shape[0] / self.shape[1])

    def scaled(self, factors: Array) -> "Matrix":
        """The design whose columns are multiplied by these real factors. It uses the same rows."""
        return Matrix(self.array() * factors.astype(self.real_dtype), keep_empty_rows=True)

    def centred(self) -> "tuple[Matrix, Array]":
        """The design whose columns have had their means taken off, and those means.

        It uses all the stored rows, since an empty one still measures an intercept.
        """
        array = self._stored.toarray() if self.sparse else self._stored
        means = in_double(array).mean(axis=0)
        return Matrix((array - means).astype(self.dtype, copy=False), keep_empty_rows=True), means

    def as_stored(self) -> "Matrix | None":
        """A design with the same used rows that `is_stored`, or None if that would cost too much."""
        return self

    def split_rows(self) -> "Matrix":
        """The real matrix in which each used row of this complex one is two: its real and its imaginary part."""
        array = self.array()
        if not self.sparse:
            return Matrix(np.asfortranarray(array).T.view(self.real_dtype).T)
        from scipy.sparse import csc_array

        index = np.int32 if 2 * max(array.nnz, self.shape[0]) < 2**31 else np.int64
        rows = (2 * array.indices.astype(index)[:, None] + np.arange(2, dtype=index)).ravel()
        parts = np.ascontiguousarray(array.data).view(self.real_dtype), rows, 2 * array.indptr.astype(index)
        return Matrix(csc_array(parts, (2 * self.shape[0], self.shape[1])))

    def pad(self, values: Array | float, dtype: Any, fill: float = 0.0) -> Array:
        """Values of the used rows as a new array over the stored rows, aligned to a cache line."""
        padded = aligned(self.stored_rows, np.dtype(dtype))
        if self.shape[0] < self.stored_rows:
            padded[:] = fill
        padded[self.rows] = values
        return padded

    def array(self) -> Any:
        """The used rows as a NumPy or SciPy CSC array, which must not be changed."""
        return self._stored if isinstance(self.rows, slice) else self._stored[self.rows]

    def dense(self, purpose: str = "a dense matrix", copies: float = 1) -> Array:
        """A double-precision copy of the used rows, for a method that needs room for `copies` of them in all."""
        dtype = np.promote_types(self.dtype, float)
        require_memory(dtype.itemsize * copies * self.shape[0] * self.shape[1], purpose, "method 'swamp' needs no copy")
        if self.sparse:
            return np.asarray(self.array().toarray(order="F"), dtype)
        return np.array(self._entries(), dtype, order="F")

    def _entries(self) -> Any:
        return self.array()


def _unframed(matrix: Any) -> Any:
    """A data frame that mixes numbers with flags or nullable types as floats; NumPy would make objects of them."""
    types = set(matrix.dtypes) if hasattr(matrix, "iloc") and matrix.ndim == 2 else set()
    plain = len(types) == 1 and all(isinstance(dtype, np.dtype) for dtype in types)
    if plain or not types or any(dtype.kind not in "biuf" for dtype in types):
        return matrix
    return matrix.to_numpy(float, na_value=np.nan)


def aligned(size: int, dtype: np.dtype[Any]) -> Array:
    """An empty vector that starts on a cache line, so that a kernel's loads do not straddle two."""
    buffer = np.empty(size * dtype.itemsize + 64, np.uint8)
    start = -buffer.__array_interface__["data"][0] % 64
    return buffer[start : start + size * dtype.itemsize].view(dtype)


def filled(size: int, dtype: Any, value: float) -> Array:
    """An `aligned` vector of one value."""
    vector = aligned(size, np.dtype(dtype))
    vector.fill(value)
    return vector


def _read_only(array: Array) -> Array:
    # To numba a read-only array is another type; making all of them so saves a compilation.
    view = np.ascontiguousarray(array).view()
    view.flags.writeable = False
    return view


def _column_major(matrix: Array, dtype: np.dtype[Any]) -> Array:
    if matrix.dtype == dtype and matrix.flags.f_contiguous and matrix.flags.aligned:
        return matrix
    result = aligned(matrix.size, dtype).reshape(matrix.shape, order="F")
    for start in range(0, len(matrix), 128):  # a band of rows at a time stays in cache
        result[start : start + 128] = matrix[start : start + 128]
    return result


def _canonical_csc(matrix: Any, dtype: np.dtype[Any]) -> Any:
    from scipy.sparse import csc_array

    if matrix.format in ("csc", "csr"):  # SciPy and the kernels both trust these indices
        limit = matrix.shape[0 if matrix.format == "csc" else 1]
        indices = matrix.indices[: matrix.nnz]
        if indices.min(initial=0) < 0 or indices.max(initial=0) >= limit or (np.diff(matrix.indptr) < 0).any():
            raise ValueError("the sparse matrix is corrupt: it has indices outside its shape")
    result = csc_array(matrix)
    result.data = result.data.astype(dtype, copy=False)
    if not result.has_canonical_format:
        result = result.copy() if matrix.format == "csc" else result
        result.sum_duplicates()
    return result
