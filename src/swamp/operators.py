"""Subsampled fast transforms, as SciPy linear operators with orthonormal rows.

`swamp.solve` takes any other SciPy or PyLops operator as well; see docs/operators.md.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache, partial

import numpy as np
from numpy.typing import ArrayLike, DTypeLike
from scipy import fft, linalg
from scipy.sparse.linalg import LinearOperator

from swamp.checks import Array, check_count, check_flag

__all__ = ["dct", "fourier", "hadamard"]

Shape = int | Sequence[int]
Seed = int | np.random.Generator | None
Transform = Callable[[Array], Array]

# A Hadamard matrix is a Kronecker product of smaller ones. Factors of this order suit BLAS.
_FACTOR = 16


def dct(shape: Shape, rows: ArrayLike, *, signs: bool = False, seed: Seed = 0) -> LinearOperator:
    """Rows of the orthonormal discrete cosine transform, of type II.

    Parameters
    ----------
    shape : int or tuple of int
        The signal's length N, or an image's shape. The operator takes an image as ``image.ravel()``.
    rows : int, array of int or array of bool
        The coefficients to keep: how many to draw at random, their indices in the flattened transform, or a mask.
    signs : bool
        Multiply the signal by random signs first, which spreads any signal evenly over the coefficients.
    seed : int or Generator
        Fixes the random rows and signs.

    Returns
    -------
    LinearOperator
        M × N. Its attribute `rows` has the indices, and `signs` the signs or None.
    """
    pair = (partial(transform, norm="ortho", overwrite_x=True) for transform in (fft.dctn, fft.idctn))
    return _Subsampled(tuple(pair), float, shape, rows, signs, seed)


def fourier(shape: Shape, rows: ArrayLike, *, signs: bool = False, seed: Seed = 0) -> LinearOperator:
    """Rows of the unitary discrete Fourier transform, in the order of `numpy.fft`. The arguments are as for `dct`."""
    pair = (partial(transform, norm="ortho", overwrite_x=True) for transform in (fft.fftn, fft.ifftn))
    return _Subsampled(tuple(pair), complex, shape, rows, signs, seed)


def hadamard(shape: Shape, rows: ArrayLike, *, signs: bool = False, seed: Seed = 0) -> LinearOperator:
    """Rows of ``scipy.linalg.hadamard(N) / √N``. Each side must be a power of 2. The arguments are as for `dct`."""
    if any(side & (side - 1) for side in _sides(shape)):
        raise ValueError(f"a Hadamard transform needs sides that are powers of 2, not {shape}")
    return _Subsampled((_hadamard, _hadamard), float, shape, rows, signs, seed)


class _Subsampled(LinearOperator):
    """Signs, a unitary transform, and a choice of rows. The transform and its inverse may overwrite their input."""

    def __init__(
        self, pair: tuple[Transform, ...], dtype: DTypeLike, shape: Shape, rows: ArrayLike, signs: bool, seed: Seed
    ) -> None:
        check_flag("signs", signs)
        self._sides, rng = _sides(shape), np.random.default_rng(seed)
        n = math.prod(self._sides)
        self._transform, self._inverse = pair
        self.rows = _indices(rows, self._sides, rng)
        self.signs = rng.choice(np.array([-1, 1], np.int8), n) if signs else None
        super().__init__(np.dtype(dtype), (self.rows.size, n))

    def _matvec(self, vector: Array) -> Array:
        signal = np.asarray(vector).ravel().astype(np.result_type(vector, self.dtype))
        if self.signs is not None:
            signal *= self.signs
        return self._transform(signal.reshape(self._sides)).ravel().take(self.rows)

    def _rmatvec(self, vector: Array) -> Array:
        coefficients = np.zeros(self.shape[1], np.result_type(vector, self.dtype))
        coefficients[self.rows] = np.asarray(vector).ravel()
        signal = self._inverse(coefficients.reshape(self._sides)).ravel()
        if self.signs is not None:
            signal *= self.signs
        return signal


def _sides(shape: Shape) -> tuple[int, ...]:
    sides = tuple(np.ravel(shape).tolist())
    for side in sides or (shape,):
        check_count("each side of shape", side)
    return sides


def _indices(rows: ArrayLike, sides: tuple[int, ...], rng: np.random.Generator) -> Array:
    chosen, n = np.array(rows), math.prod(sides)
    if chosen.ndim == 0:
        check_count("the number of rows", chosen.item())
        if chosen > n:
            raise ValueError(f"a transform of {n} values has only {n} rows, not {chosen}")
        return np.sort(rng.choice(n, int(chosen), replace=False))
    if chosen.dtype == bool:
        if chosen.shape not in (sides, (n,)):
            raise ValueError(f"the mask of rows has the shape {chosen.shape}, but the signal has {sides}")
        chosen = np.flatnonzero(chosen)
    if chosen.size == 0:
        raise ValueError("rows chooses no row")
    if chosen.ndim != 1 or chosen.dtype.kind not in "iu":
        raise ValueError("rows must be a count, a vector of whole numbers, or a mask of type bool")
    if chosen.min() < 0 or chosen.max() >= n or np.unique(chosen).size < chosen.size:
        raise ValueError(f"the indices in rows must all differ, and lie from 0 to {n - 1}")
    return chosen


def _hadamard(values: Array) -> Array:
    """The transform along each axis, which in Sylvester's order is the transform of the flattened values."""
    remaining = values.size
    while remaining > 1:
        order = min(remaining, _FACTOR)
        values = values.reshape(order, -1).T @ _factor(order)  # transforms the first digit, and makes it the last
        remaining //= order
    return values


@cache
def _factor(order: int) -> Array:
    return np.asarray(linalg.hadamard(order) / math.sqrt(order))
