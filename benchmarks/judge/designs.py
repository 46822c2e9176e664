"""The kinds of matrix. Each is a function of a generator, and draws its own shape."""

from collections.abc import Callable
from itertools import combinations_with_replacement

import numpy as np
from numpy.random import Generator
from scipy.fft import dct
from scipy.linalg import block_diag, toeplitz

from swamp.checks import Array


def wide(rng: Generator) -> tuple[int, int]:
    m = int(rng.integers(60, 140))
    return m, round(m * rng.uniform(1.3, 2.5))


def gaussian(rng: Generator) -> Array:
    return rng.normal(size=wide(rng))


def with_mean(rng: Generator) -> Array:
    return gaussian(rng) + rng.choice([0.5, 3])


def neighbours(rng: Generator) -> Array:
    white = gaussian(rng)
    return white @ np.linalg.cholesky(toeplitz(rng.choice([0.7, 0.95]) ** np.arange(white.shape[1]))).T


def factors(rng: Generator) -> Array:
    m, n = wide(rng)
    return rng.normal(size=(m, 4)) @ rng.normal(size=(4, n)) + rng.normal(size=(m, n))


def genotypes(rng: Generator) -> Array:
    latent = 0.9**0.5 * np.repeat(rng.normal(size=(120, 20)), 10, axis=1) + 0.1**0.5 * rng.normal(size=(120, 200))
    return np.digitize(latent, [0, 1.3]).astype(float)


def one_hot(rng: Generator) -> Array:
    levels = int(rng.integers(3, 7))
    return np.eye(levels)[rng.integers(0, levels, (200, 15))].reshape(200, -1)


def steering(rng: Generator) -> Array:
    m = int(rng.integers(40, 70))
    angles = np.linspace(-1, 1, m * int(rng.integers(2, 5)), endpoint=False)
    return np.exp(1j * np.pi * np.outer(np.arange(m), angles))


def fourier(rng: Generator) -> Array:
    """Random frequencies, from the whole band or from half of it."""
    m, n = wide(rng)
    return np.exp(-2j * np.pi * np.outer(np.sort(rng.choice(n, m, False)), np.arange(n)) / (n * rng.choice([1, 2])))


def cosines(rng: Generator) -> Array:
    m, n = wide(rng)
    return dct(np.eye(n), axis=0, norm="ortho")[np.sort(rng.choice(n, m, False))]


def blur(rng: Generator) -> Array:
    distances = np.arange(rng.integers(100, 180))
    return toeplitz(np.exp(-((distances / rng.uniform(1, 2.5)) ** 2) / 2) * (distances < 9))


def polynomials(rng: Generator) -> Array:
    """The monomials of three variables, up to degree 3 or 4."""
    values, degrees = rng.normal(0.5, 1, (200, 3)), range(1, int(rng.integers(4, 6)))
    terms = (list(term) for degree in degrees for term in combinations_with_replacement(range(3), degree))
    return np.column_stack([values[:, term].prod(axis=1) for term in terms])


def block_diagonal(rng: Generator) -> Array:
    return block_diag(*rng.normal(size=(6, 20, 32)))


def sparse(rng: Generator) -> Array:
    values = gaussian(rng)
    return values * (rng.random(values.shape) < 0.08)


def pools(rng: Generator) -> Array:
    return 1.0 * (rng.random(wide(rng)) < rng.choice([0.1, 0.5]))


def mixed_units(rng: Generator) -> Array:
    values = gaussian(rng)
    return values * 10 ** rng.uniform(-3, 3, values.shape[1])


def skewed(rng: Generator) -> Array:
    return rng.lognormal(size=wide(rng))


def tall(rng: Generator) -> Array:
    values = rng.normal(size=(rng.integers(200, 500), rng.integers(15, 60)))
    return values + rng.choice([0, 1]) * rng.normal(size=(len(values), 1))


def very_wide(rng: Generator) -> Array:
    return rng.normal(size=(60, 400))


Draw = Callable[[Generator], Array]
ALWAYS_REAL: list[Draw] = [genotypes, one_hot, cosines, blur, polynomials, pools, skewed]
ALWAYS_COMPLEX: list[Draw] = [steering, fourier]
# The complex form of these has a random phase on each entry, or on each row where that keeps the columns correlated.
PHASE_BY_ENTRY: list[Draw] = [gaussian, block_diagonal, sparse, mixed_units, very_wide]
PHASE_BY_ROW: list[Draw] = [with_mean, neighbours, factors, tall]
DESIGNS = {draw.__name__: draw for draw in ALWAYS_REAL + ALWAYS_COMPLEX + PHASE_BY_ENTRY + PHASE_BY_ROW}


def phases(rng: Generator, *shape: int) -> Array:
    return np.exp(2j * np.pi * rng.random(shape))


def draw_design(name: str, rng: Generator, wants_complex: bool) -> Array:
    """The matrix, complex if that is wanted and the kind has a complex form."""
    draw = DESIGNS[name]
    matrix = draw(rng)
    if wants_complex and draw in PHASE_BY_ENTRY + PHASE_BY_ROW:
        return matrix * phases(rng, len(matrix), matrix.shape[1] if draw in PHASE_BY_ENTRY else 1)
    return matrix
