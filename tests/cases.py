"""Twelve small problems, each of a kind on which message passing alone is confidently wrong.

Each takes a generator and gives the matrix, the signal and y.
"""

import numpy as np
from scipy.linalg import toeplitz
from sklearn.datasets import load_breast_cancer


def effects(rng, n, count):
    """`count` non-zeros of either sign, between 0.5 and 2 in size."""
    values = rng.uniform(0.5, 2, count) * rng.choice([-1, 1], count)
    return rng.permutation(np.pad(values, (0, n - count)))


def observe(rng, matrix, signal, noise):
    return matrix, signal, rng.normal(matrix @ signal, noise)


def chain(rng, m, n, correlation):
    """Columns whose correlation falls geometrically with their distance."""
    return rng.standard_normal((m, n)) @ np.linalg.cholesky(toeplitz(correlation ** np.arange(n))).T


def baseline_column(rng):
    matrix = np.column_stack([np.ones(120), rng.standard_normal((120, 199))])
    return observe(rng, matrix, np.append(1000, effects(rng, 199, 8)), 1)


def hidden_baseline(rng):
    matrix, signal, y = observe(rng, rng.binomial(2, 0.3, (300, 200)) * 1.0, effects(rng, 200, 6), 0.3)
    return matrix, signal, y + 2


def mixed_units(rng):
    units = rng.permutation(np.geomspace(1e-3, 1e3, 200))
    return observe(rng, units * rng.standard_normal((120, 200)), effects(rng, 200, 8) / units, 0.3)


def clinical_table(rng):
    table = load_breast_cancer().data
    return observe(rng, table, effects(rng, 30, 4) / table.std(axis=0), 0.5)


def neighbours(rng):
    return observe(rng, chain(rng, 300, 200, 0.97), 0.4 * effects(rng, 200, 4), 1)


def twins(rng):
    half = rng.standard_normal((100, 40))
    return observe(rng, np.hstack([half, half]), np.pad(effects(rng, 40, 3), (0, 40)), 0.3)


def pure_noise(rng):
    return observe(rng, rng.standard_normal((500, 5)), np.zeros(5), 1)


def similar_effects(rng):
    return observe(rng, rng.standard_normal((100, 2)), rng.normal(1, 0.1, 2), 1)


def denoising(rng):
    return observe(rng, np.eye(256), effects(rng, 256, 20), 0.01)


def blur(rng, width=2):
    return observe(rng, toeplitz(np.exp(-((np.arange(256) / width) ** 2) / 2)), effects(rng, 256, 10), 0)


def wild_readings(rng):
    matrix, signal, y = observe(rng, rng.standard_normal((200, 100)), effects(rng, 100, 5), 0.3)
    y[:10] += rng.normal(0, 100, 10)
    return matrix, signal, y


def viral_loads(rng):
    design = rng.permuted(np.repeat([[1.0], [0.0]], [6, 18], axis=0).repeat(60, axis=1), axis=0)
    loads = rng.permutation(np.pad(100 ** rng.random(2), (0, 58)))
    return design, loads, design @ loads * rng.lognormal(0, 0.5, 24)
