"""Random rows of a fast transform, as operators. The rows are orthonormal, so ‖Φ‖² = M as for the Gaussian ensemble."""

import numpy as np
from scipy.sparse.linalg import LinearOperator

import swamp.operators as operators


def dct(rng: np.random.Generator, m: int, n: int, *, signs: bool = False) -> LinearOperator:
    """M rows of the discrete cosine transform; with `signs`, each column has a random sign."""
    return operators.dct(n, m, signs=signs, seed=rng)


def fourier(rng: np.random.Generator, m: int, n: int, *, signs: bool = False) -> LinearOperator:
    """M rows of the discrete Fourier transform; with `signs`, each column has a random sign."""
    return operators.fourier(n, m, signs=signs, seed=rng)


def hadamard(rng: np.random.Generator, m: int, n: int, *, signs: bool = False) -> LinearOperator:
    """M rows of the Hadamard transform, for N a power of 2; with `signs`, each column has a random sign."""
    return operators.hadamard(n, m, signs=signs, seed=rng)


# Planning reads these, to size a job and to refuse a solver that cannot take the ensemble.
vars(dct).update(is_operator=True)
vars(fourier).update(is_operator=True, is_complex=True)
vars(hadamard).update(is_operator=True)
