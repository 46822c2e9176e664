"""Matrices with a set condition number."""

import numpy as np

from swamp.checks import Array, check_number


def conditioned(rng: np.random.Generator, m: int, n: int, *, condition: float) -> Array:
    """Φ = U S Vᵀ with uniformly random U and V, and singular values in geometric progression.

    The largest is `condition` times the smallest, and ‖Φ‖² = M, as for the Gaussian ensemble.
    """
    check_number("condition", condition, "[1, inf)")
    rank = min(m, n)
    values = np.geomspace(1, 1 / condition, rank)
    values *= np.sqrt(m / (values @ values))
    return ((_orthonormal(rng, n, rank) * values) @ _orthonormal(rng, m, rank).T).T


def _orthonormal(rng: np.random.Generator, rows: int, columns: int) -> Array:
    basis, triangle = np.linalg.qr(rng.standard_normal((rows, columns)))
    return np.asarray(basis * np.sign(np.diag(triangle)))
