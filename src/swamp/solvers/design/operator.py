"""A checked matrix that is known only by its products: a SciPy or PyLops linear operator."""

import copy
from collections.abc import Callable
from functools import cached_property
from typing import Any, NoReturn, Self

import numpy as np

from swamp.checks import Array
from swamp.memory import require_memory
from swamp.priors.bernoulli_gauss import BernoulliGauss
from swamp.solvers.design.checks import check_adjoint, check_gain, checked_product
from swamp.solvers.design.entries import affordable_entries
from swamp.solvers.design.matrix import Matrix, squared_norm

Product = Callable[[Array], Array]

# An operator within both limits is made dense. That takes one product for each column, and is worth it: a
# spectrum cannot be estimated well from so few rows.
_SMALL_COLUMNS, _SMALL_ENTRIES = 2**10, 2**18

# A probe has cancelled if its product is this much smaller than the adjoint's.
_CANCELLED = 1e-4

NO_COLUMNS = "needs the matrix's columns, which an operator does not give; use method 'vamp', 'auto' or 'l1'"


def is_operator(matrix: Any) -> bool:
    """Whether this is a linear operator rather than an array."""
    return hasattr(matrix, "matvec") and hasattr(matrix, "shape")


def as_matrix(matrix: Any, method: str, takes_operators: bool, keep_empty_rows: bool = False) -> Matrix:
    """The caller's array or operator, checked for this method."""
    if not is_operator(matrix):
        return Matrix(matrix, keep_empty_rows)
    if not takes_operators:
        raise ValueError(f"method {method!r} {NO_COLUMNS}")
    return Operator(matrix, keep_empty_rows).dense_if_small()


def prior_for(matrix: Matrix, prior: Any) -> Any:
    """The caller's prior, or None; for an operator that fits a real x only, a real one."""
    if not (isinstance(matrix, Operator) and matrix.real_only):
        return prior
    if prior is None and matrix.declared_real:
        return BernoulliGauss
    if prior is None or getattr(getattr(prior, "family", prior), "is_complex", False):
        raise ValueError(
            "the operator's adjoint (rmatvec) gives no imaginary parts, so it does not match for a complex x; "
            "if x is real, give a real prior, such as BernoulliGauss"
        )
    return prior


class Operator(Matrix):
    """A `Matrix` whose entries are not stored. Its `row_squares` is one estimate for all the used rows.

    Attributes
    ----------
    real_only : bool
        Whether its values are complex but its adjoint's are real, so that it fits a real x only.
    declared_real : bool
        Whether it says that x is real: by its `dtype`, or by PyLops' `clinear`.
    """

    is_stored = False

    def __init__(self, operator: Any, keep_empty_rows: bool = False) -> None:
        if len(operator.shape) != 2 or 0 in operator.shape:
            raise ValueError(f"the operator must be 2-D (M × N) and not empty, but its shape is {operator.shape}")
        m, n = map(int, operator.shape)
        self.shape, self.stored_rows, self.rows, self.sparse = (m, n), m, slice(None), False
        # Probes have their own generator, so that the checks do not depend on the solve's seed.
        rng, declared = np.random.default_rng(0), np.dtype(getattr(operator, "dtype", None))
        probe = rng.choice(np.array([-1, 1], np.float32 if _is_single(declared) else np.float64), n)
        image = checked_product(operator, "matvec", probe.astype(np.result_type(probe, declared)), m)
        self.real_dtype = np.dtype(np.float32 if _is_single(declared) or _is_single(image.dtype) else np.float64)
        self.is_complex = "c" in (declared.kind, image.dtype.kind)
        self.dtype = np.result_type(self.real_dtype, np.complex64) if self.is_complex else self.real_dtype
        self._forward: Product = lambda vector: np.reshape(operator.matvec(vector), m)
        self._adjoint: Product = lambda vector: np.reshape(operator.rmatvec(vector), n)
        self.real_only, self.declared_real = False, declared.kind != "c" or not getattr(operator, "clinear", True)

        dual = rng.standard_normal(2 * m).view(np.complex128) if self.is_complex else rng.standard_normal(m)
        back = checked_product(operator, "rmatvec", dual.astype(self.dtype), n)
        self._probe_seed = 0
        # An operator whose own random signs came from the same seed turns the probe into a constant.
        if np.abs(image).max() <= _CANCELLED * np.abs(back).max():
            self._probe_seed = int(rng.integers(2**62))
            image = checked_product(operator, "matvec", (probe := self._probe()).astype(self.dtype), m)
        check_gain(image)
        check_adjoint(probe, image, dual, back)
        if self.is_complex and back.imag.any():
            check_adjoint(1j * probe, self.multiply(1j * probe), dual, back)
        self.real_only = self.is_complex and not back.imag.any()
        self._keeps_empty_rows = keep_empty_rows
        # Random signs can cancel in a row that is not empty. Gaussian values do not.
        if not (keep_empty_rows or image.all()):
            used = (image != 0) | (self.multiply(rng.standard_normal(n)) != 0)
            if not used.all():
                self.rows, self.shape = np.flatnonzero(used), (int(used.sum()), n)
        self.row_squares = np.broadcast_to(np.mean(np.abs(image[self.rows].astype(complex)) ** 2), self.shape[0])

    @property
    def storage(self) -> NoReturn:
        raise ValueError(f"this method {NO_COLUMNS}")

    def array(self) -> NoReturn:
        raise ValueError(f"this method {NO_COLUMNS}, or in a solver of your own, `problem.matrix.dense()`")

    def _entries(self) -> Array:
        return self.entries()[self.rows]

    @cached_property
    def row_sums(self) -> Array:  # type: ignore[override]
        return self.multiply(np.ones(self.shape[1]))

    def multiply(self, vector: Array) -> Array:
        """Φ x."""
        return self._apply(self._forward, vector.real if self.real_only else vector)[self.rows]

    def multiply_transposed(self, vector: Array) -> Array:
        """Φᴴ r."""
        return self._apply(self._adjoint, vector if isinstance(self.rows, slice) else self.pad(vector, vector.dtype))

    def columns(self, indices: Array) -> Array:
        """These columns, from one product each."""
        columns = np.array([self.column(index) for index in indices], np.promote_types(self.dtype, float))
        return columns.reshape(-1, self.shape[0]).T

    def column(self, index: int) -> Array:
        """One column, from one product."""
        return self.multiply(np.eye(1, self.shape[1], index)[0])

    def project(self, mean: Array, variance: Array) -> tuple[Array, Array]:
        """Φ a, and Φ² v as if all entries had the same size."""
        return self.multiply(mean), self.row_squares * variance.mean()

    def _apply(self, product: Product, vector: Array) -> Array:
        # Both vectors are copied: an operator may overwrite its argument, or use its result's memory again.
        if np.iscomplexobj(vector) and not self.is_complex:
            return self._apply(product, vector.real) + 1j * self._apply(product, vector.imag)
        return np.array(product(vector.astype(self.dtype)), np.complex128 if self.is_complex else np.float64)

    def _derived(self, forward: Product, adjoint: Product, rows: int) -> Self:
        """The operator with these products, which uses all of its `rows` rows."""
        derived = copy.copy(self)
        derived.shape, derived.stored_rows, derived.rows = (rows, self.shape[1]), rows, slice(None)
        derived.uncentred = derived.repeats = None
        vars(derived).pop("row_sums", None)
        derived._forward, derived._adjoint = forward, adjoint
        return derived

    def split_rows(self) -> Self:
        """The real operator of a real x that gives each row's real and imaginary part in turn."""
        split = self._derived(
            lambda vector: self.multiply(vector).astype(np.complex128, copy=False).view(np.float64),
            lambda vector: self.multiply_transposed(vector.astype(np.float64).view(np.complex128)).real,
            2 * self.shape[0],
        )
        split.dtype, split.is_complex, split.real_only = self.real_dtype, False, False
        split.row_squares = np.broadcast_to(self.row_squares[0] / 2, split.stored_rows)
        if self.centred_together is not None:
            split.centred_together = (2 * self.centred_together[:, None] + np.arange(2)).ravel()
        return split

    def centred(self) -> tuple[Self, Array]:
        """The operator whose columns have had their means taken off, and those means. It uses all rows."""
        if self.shape[0] < self.stored_rows:
            return self._derived(self._forward, self._adjoint, self.stored_rows)._measured().centred()
        average = np.full(self.shape[0], 1 / self.shape[0])
        means = self.multiply_transposed(average).conj()
        if self.real_only:  # its adjoint gave only their real parts
            means += 1j * self.multiply_transposed(1j * average)
        centred = self._derived(
            lambda vector: _centre(self.multiply(vector)),
            lambda vector: self.multiply_transposed(_centre(vector)),
            self.shape[0],
        )._measured()
        centred.uncentred, centred.centred_together = (self, means), np.broadcast_to(0, self.shape[0])
        index = int(np.abs(means).argmax())
        left = squared_norm(centred.column(index))
        if left < self.shape[0] * abs(means[index]) ** 2 and centred.column_share(index) < 0.5:
            centred.nearly_constant = index
        return centred, means

    def scaled(self, factors: Array) -> Self:
        """The operator whose columns are multiplied by these real factors."""
        return self._derived(
            lambda vector: self.multiply(factors * vector),
            lambda vector: factors * self.multiply_transposed(vector),
            self.shape[0],
        )._measured()

    def _probe(self) -> Array:
        return np.random.default_rng(self._probe_seed).choice([-1.0, 1.0], self.shape[1])

    def _measured(self) -> Self:
        self.row_squares = np.broadcast_to(np.mean(np.abs(self.multiply(self._probe())) ** 2), self.shape[0])
        return self

    def as_stored(self) -> Matrix | None:
        """The matrix of the used rows, sparse if they are; or None beyond the limits in `entries.py`."""
        entries = None if self.real_only else affordable_entries(self)  # `split_rows` mends a `real_only` adjoint
        return None if entries is None else Matrix(entries, keep_empty_rows=True)

    def dense_if_small(self) -> Matrix:
        """A stored matrix with the same entries where they are few, and otherwise this operator."""
        m, n = self.stored_rows, self.shape[1]
        if n > _SMALL_COLUMNS or m * n > _SMALL_ENTRIES or self.real_only:
            return self
        return Matrix(self.entries(), self._keeps_empty_rows)

    def entries(self) -> Array:
        """All the entries, those of empty rows too, from one product for each column."""
        m, n = self.stored_rows, self.shape[1]
        require_memory(m * n * self.dtype.itemsize, "storing the operator", "method 'vamp' needs only its products")
        entries = np.zeros((m, n), self.dtype, order="F")
        for i in range(n):
            entries[self.rows, i] = self.column(i)
        return entries


def _is_single(dtype: np.dtype[Any]) -> bool:
    return dtype.kind in "fc" and np.finfo(dtype).bits <= 32


def _centre(vector: Array) -> Array:
    return np.asarray(np.subtract(vector, vector.mean()))
