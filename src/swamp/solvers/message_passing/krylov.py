"""What repeated products tell of an operator: its spectrum, and the solution of a ridge problem."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from swamp.checks import Array
from swamp.solvers.design.matrix import squared_norm
from swamp.solvers.design.operator import Product

# So many Lanczos steps resolve singular values down to about a 300th of the largest.
_MOST_STEPS = 1000

# The spectrum is resolved when a quarter more steps change its mean logarithm by less than this.
_SETTLED = 2e-3


class Density(NamedTuple):
    """A quadrature rule for the eigenvalues of a Gram matrix.

    Attributes
    ----------
    values, shares : ndarray
        The non-zero nodes, rising, and their weights. What the weights lack of 1 is the null space's.
    resolved : bool
        If not, the least node stands for eigenvalues that may be far smaller.
    """

    values: Array
    shares: Array
    resolved: bool


def spectral_density(gram: Product, probe: Array, rounding: float) -> Density:
    """Stochastic Lanczos quadrature, from one probe of random signs.

    It ends after k products where there are only k distinct eigenvalues, and so after one for orthogonal
    rows. Eigenvalues below `rounding` times the largest count as zero.
    """
    from scipy.linalg import eigh_tridiagonal

    diagonal: list[float] = []
    beside: list[float] = []
    vector, previous, norm = probe / np.sqrt(squared_norm(probe)), probe, 0.0
    mean_log, check = np.inf, 8
    for count in itertools.count(1):
        image = gram(vector)
        diagonal.append(float(np.vdot(vector, image).real))
        image -= diagonal[-1] * vector + norm * previous
        norm = np.sqrt(squared_norm(image))
        exhausted = norm <= rounding * max(diagonal)
        if exhausted or count in (check, _MOST_STEPS):
            try:
                values, vectors = eigh_tridiagonal(diagonal, beside)
            except np.linalg.LinAlgError:  # SciPy 1.15's default driver can fail on Lanczos' repeated eigenvalues
                values, vectors = eigh_tridiagonal(diagonal, beside, lapack_driver="stev")
            shares, zero = vectors[0] ** 2, rounding * values[-1]
            earlier, mean_log = mean_log, float(shares @ np.log(np.maximum(values, zero)))
            resolved = bool(exhausted or abs(mean_log - earlier) < _SETTLED)
            if resolved or count == _MOST_STEPS:
                break
            check += check // 4
        beside.append(norm)
        vector, previous = image / norm, vector
    return Density(values[values > zero], shares[values > zero], resolved)


def ridge_iterates(
    forward: Product, adjoint: Product, target: Array, ridge: float, hint: Array | None = None
) -> Iterator[tuple[Array, Array]]:
    """Conjugate gradients for the d of least ‖target − Φd‖² + ridge ‖d‖², from the best multiple of `hint`.

    Yields d and target − Φd after each step, and updates both in place.
    """
    residual = target.copy()
    solution: Array | float = 0.0
    if hint is not None and hint.any():
        image = forward(hint)
        length = np.vdot(image, target).real / (squared_norm(image) + ridge * squared_norm(hint))
        solution, residual = length * hint, target - length * image
    direction, size = None, 0.0
    while True:
        gradient = adjoint(residual)
        gradient -= ridge * solution
        earlier, size = size, squared_norm(gradient)
        direction = gradient if direction is None or not earlier else gradient + size / earlier * direction
        image = forward(direction)
        curvature = squared_norm(image) + ridge * squared_norm(direction)
        length = np.vdot(direction, gradient).real / (curvature or np.inf)
        solution += length * direction
        residual -= length * image
        yield np.asarray(solution), residual
