"""Products of two Gaussian matrices."""

import numpy as np

from swamp.checks import Array, check_number
from swamp.ensembles.normals import standard_normal


def low_rank(rng: np.random.Generator, m: int, n: int, *, eta: float) -> Array:
    """Φ = P Q / N, with standard normal P (M × R) and Q (R × N), and R = round(η N) but at least 1."""
    check_number("eta", eta, "(0, inf)")
    rank = max(round(eta * n), 1)
    if rank < m:
        # float64, because rounding to float32 would give the matrix full rank.
        return (rng.standard_normal((n, rank)) @ (rng.standard_normal((rank, m)) / n)).T
    from scipy.linalg.blas import strmm

    # P Q has the law of L G, where L is the triangular (Bartlett) factor of P Pᵀ and G is standard
    # normal and M × N. That costs the same for any R.
    factor = standard_normal(rng, (m, m)).T
    np.fill_diagonal(factor, np.sqrt(rng.chisquare(rank - np.arange(m))))
    right = standard_normal(rng, (n, m)).T
    return np.asarray(strmm(1 / n, factor, right, lower=True, overwrite_b=True))
