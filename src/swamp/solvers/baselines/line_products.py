"""SPGL1's products with a large dense matrix, for about one pass over it an iteration.

From x, SPGL1 finds the gradient g, and then tries points x − step·g, with all sizes shrunk by one amount, until one is
good enough. Wherever its signs are those of x, such a point is a combination of x, g and those signs. The pass that
finds g also finds Φ times each of the three, so a point needs only the few columns whose signs differ.
"""

import numpy as np

from swamp.checks import Array
from swamp.compiled.jit import inner, kernel
from swamp.solvers.baselines.products import multiply_sparse
from swamp.solvers.design.matrix import Matrix

_CACHED_BYTES = 2**24  # a smaller matrix stays in the processor's cache, where a pass costs little
_ROUNDING = 1e-14  # what a combination leaves of a point, as a share of its largest entry
_MOST_CANCELLED = 10  # a combination whose terms are this much larger than their sum would lose a digit


def is_worth_it(matrix: Matrix, y: Array) -> bool:
    """Whether `LineProducts` can take this problem, and is quicker than plain products."""
    dense = matrix.is_stored and not (matrix.sparse or matrix.is_complex or np.iscomplexobj(y))
    return dense and matrix.storage.nbytes > _CACHED_BYTES


class LineProducts:
    """Φx and Φᵀr. They are right for any vectors in any order, and quick for SPGL1's."""

    def __init__(self, matrix: Matrix) -> None:
        self._matrix, self._last = matrix, np.zeros(matrix.shape[1])
        # The rows are x, its signs, and g on its support; and then Φ times each.
        self._vectors, self._images = np.zeros((3, matrix.shape[1])), np.zeros((3, matrix.shape[0]))

    def multiply(self, point: Array) -> Array:
        """Φ x."""
        self._last, (start, signs, gradient) = point.copy(), self._vectors
        change = point - start
        alike = np.flatnonzero(point * signs > 0)
        steps = _fit_line((signs * gradient)[alike], (signs * change)[alike])
        rest = change - steps @ self._vectors[1:]
        rest *= np.abs(rest) > _ROUNDING * np.abs(point).max()
        terms = np.abs(start) + np.abs(steps) @ np.abs(self._vectors[1:])
        if np.count_nonzero(rest) >= np.count_nonzero(point) or terms @ terms > _MOST_CANCELLED**2 * (point @ point):
            return multiply_sparse(self._matrix, point)
        return np.asarray(self._images[0] + steps @ self._images[1:] + multiply_sparse(self._matrix, rest))

    def multiply_transposed(self, residual: Array) -> Array:
        """Φᵀ r."""
        matrix, dtype = self._matrix, self._matrix.dtype
        gradient, images = np.empty(self._last.size, dtype), np.zeros((3, matrix.stored_rows), dtype)
        start = self._last.astype(dtype)
        _both_ways(matrix.storage, matrix.pad(residual, dtype), start, gradient, *images)
        self._vectors = np.array([self._last, np.sign(start), gradient * (start != 0)], float)
        self._images = images[:, matrix.rows].astype(float)
        return gradient.astype(float)


def _fit_line(u: Array, v: Array) -> Array:
    """The a and b with which a + b·u is nearest to v."""
    if not u.size:
        return np.zeros(2)
    centred = u - u.mean()
    slope = centred @ (v - v.mean()) / (centred @ centred or 1.0)
    return np.array([v.mean() - slope * u.mean(), slope])


@kernel
def _both_ways(
    columns: Array, residual: Array, x: Array, gradient: Array, of_x: Array, of_signs: Array, of_gradient: Array
) -> None:
    # While four columns stream from memory for their part of g, the four before them are added from the cache.
    last, zero = x.size - 1, residual.dtype.type(0)
    xa = xb = xc = xd = sa = sb = sc = sd = ga = gb = gc = gd = zero
    a = b = c = d = columns[0]
    for first in range(0, x.size + 4, 4):
        i, j, k, m = min(first, last), min(first + 1, last), min(first + 2, last), min(first + 3, last)
        e, f, g, h = columns[i], columns[j], columns[k], columns[m]
        p = q = r = s = zero
        for row in range(residual.size):
            value = residual[row]
            p, q, r, s = p + value * e[row], q + value * f[row], r + value * g[row], s + value * h[row]
            t, u, v, w = a[row], b[row], c[row], d[row]
            of_x[row] += xa * t + xb * u + xc * v + xd * w
            of_signs[row] += sa * t + sb * u + sc * v + sd * w
            of_gradient[row] += ga * t + gb * u + gc * v + gd * w
        a, b, c, d = e, f, g, h
        xa, sa, ga = _factors(x, gradient, first, p, zero)
        xb, sb, gb = _factors(x, gradient, first + 1, q, zero)
        xc, sc, gc = _factors(x, gradient, first + 2, r, zero)
        xd, sd, gd = _factors(x, gradient, first + 3, s, zero)


@inner
def _factors(x: Array, gradient: Array, i: int, pull: float, zero: float) -> tuple[float, float, float]:
    """Store a column's entry of g, and give its three factors. Past the last column they are zero."""
    if i >= x.size:
        return zero, zero, zero
    gradient[i] = pull
    return x[i], np.sign(x[i]), pull if x[i] else zero
