"""Small problems, each of a kind on which message passing alone is confidently wrong.

Each takes a generator and gives the matrix, the signal and y.
"""

import numpy as np
from scipy.fft import dct
from scipy.integrate import solve_ivp
from scipy.linalg import toeplitz
from scipy.signal import lfilter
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


def circular(rng, *shape):
    return rng.normal(0, 0.5**0.5, (*shape, 2)).view(complex)[..., 0]


def plain(rng, noise=0.3):
    """Independent entries and white noise, on which nothing is amiss."""
    return observe(rng, rng.standard_normal((200, 300)), effects(rng, 300, 8), noise)


def one_huge_effect(rng):
    return observe(rng, rng.standard_normal((200, 500)), np.append(1000, 0.3 * np.sign(effects(rng, 499, 19))), 0.3)


def power_law(rng):
    signal = rng.permutation(np.arange(1, 601.0) ** -1.5 * rng.choice([-1, 1], 600))
    return observe(rng, rng.standard_normal((200, 600)), signal, 2e-3)


def faint_everywhere(rng):
    """Markers in linked blocks, all with a small effect."""
    matrix = np.repeat(rng.standard_normal((400, 150)), 4, axis=1) + 0.7 * rng.standard_normal((400, 600))
    return observe(rng, matrix, rng.normal(0, 1 / 30, 600), 0.3)


def steering_grid(rng):
    """Three sources, 64 antennas, and angles four times as fine as they resolve."""
    matrix, signal = np.exp(1j * np.pi * np.outer(np.arange(64), np.arange(256) / 128 - 1)), np.zeros(256, complex)
    signal[np.array([50, 115, 190]) + rng.integers(-8, 8, 3)] = np.exp(2j * np.pi * rng.random(3))
    return matrix, signal, matrix @ signal + 0.1 * circular(rng, 64)


def one_hot_levels(rng):
    """With an intercept, the first factor's effects (0, 0, 1, 1, 2) and (−1, −1, 0, 0, 1) fit alike."""
    matrix = np.eye(5)[rng.integers(0, 5, (600, 30))].reshape(600, 150)
    return observe(rng, matrix, np.pad([0, 0, 1, 1, 2.0], (0, 145)), 0.5)


def whole_lines(rng):
    """20 of the 32 lines of an image's cosine transform, with no noise: 32 separate small problems."""
    cosines = dct(np.eye(32), axis=0, norm="ortho")
    matrix = np.kron(cosines[rng.choice(32, 20, replace=False)], cosines) * rng.choice([-1, 1], 1024)
    return observe(rng, matrix, effects(rng, 1024, 55), 0)


def oscillator(rng):
    """Van der Pol's acceleration by finite differences, and the monomials of its state."""
    times = np.arange(0, 20, 0.01)
    u, v = solve_ivp(
        lambda _, s: [s[1], (1 - s[0] ** 2) * s[1] - s[0]], (0, 20), rng.random(2), t_eval=times, rtol=1e-11, atol=1e-11
    ).y
    powers = [(i, j) for i in range(6) for j in range(6 - i)]
    signal = np.array([{(1, 0): -1, (0, 1): 1, (2, 1): -1}.get(power, 0.0) for power in powers])
    return np.column_stack([u**i * v**j for i, j in powers]), signal, np.gradient(v, 0.01, edge_order=2)


def bootstrap(rng):
    matrix, signal, y = observe(rng, rng.standard_normal((100, 300)), 2 * effects(rng, 300, 4), 1)
    rows = rng.integers(0, 100, 100)
    return matrix[rows], signal, y[rows]


def clipped(rng):
    matrix, signal, y = plain(rng, 0.01)
    return matrix, signal, np.clip(y, *np.quantile(y, [0.1, 0.9]))


def clipped_parts(rng):
    matrix, signal = circular(rng, 200, 300), effects(rng, 300, 8) + 0j
    parts = (matrix @ signal + 0.01 * circular(rng, 200)).view(float)
    return matrix, signal, np.clip(parts, *np.quantile(parts, [0.05, 0.95])).view(complex)


def censored(rng):
    """Readings under a limit are reported as the limit, and the noise is large enough to decide which."""
    matrix, signal, y = observe(rng, rng.standard_normal((1000, 100)), effects(rng, 100, 4), 2)
    return matrix, signal, np.maximum(y, 0)


def drifting_noise(rng):
    matrix, signal, y = plain(rng, 0)
    return matrix, signal, y + lfilter([0.1], [1, -0.97], rng.standard_normal(y.size))


def growing_noise(rng):
    matrix, signal, y = plain(rng, 0)
    return matrix, signal, rng.normal(y, 0.01 + 0.03 * y**2)


def imitated_baseline(rng):
    matrix = np.eye(4)[rng.integers(0, 4, (200, 10))].reshape(200, 40)
    _, signal, y = observe(rng, matrix, np.pad([300.0], (0, 39)), 0.1)
    return matrix, signal, y + 0.5


def imitated_drift(rng):
    """Each row is measured twice, with nearly the same noise, which many faint effects would fit."""
    matrix, signal = rng.standard_normal((80, 200)).repeat(2, axis=0), effects(rng, 200, 4)
    return matrix, signal, matrix @ signal + lfilter([0.2], [1, -0.95], rng.standard_normal(160))


def imitated_outlier(rng):
    """Nearly all of the last column lies in the one row that has a wild reading."""
    matrix, signal, y = observe(rng, rng.standard_normal((150, 100)), np.append(effects(rng, 99, 4), 0), 0.1)
    matrix[0, -1] = 80
    return matrix, signal, y + 2 * np.eye(150)[0]


def clipped_effect(rng):
    matrix, signal, y = observe(rng, np.eye(20).repeat(10, axis=0), np.pad([9.0, 1, -1], (0, 17)), 0.1)
    return matrix, signal, np.minimum(y, 3)


def missing_readings(rng):
    matrix, signal, y = plain(rng, 0.1)
    return matrix, signal, y * (rng.random(y.size) > 0.3)


def hidden_by_few_rows(rng):
    """A dense signal on orthogonal rows, which white noise would explain as well."""
    matrix, signal = np.exp(2j * np.pi * np.outer(np.arange(60), np.arange(120)) / 120), circular(rng, 120)
    return matrix, signal, matrix @ signal
