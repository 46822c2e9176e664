"""A noisy modulus y = |z| + N(0, Δ) of a complex z ~ N(ω, V). Before y is seen, the modulus r has Rice's law."""

from typing import NamedTuple

import numpy as np

from swamp.checks import Array

# A Gauss-Legendre rule in r, over this many deviations on each side of its mean.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)
_DEVIATIONS = 7
# Where that mean is this many deviations above zero, a short Gauss-Hermite rule does as well.
_FAR, _FAR_RULE = 10, np.polynomial.hermite_e.hermegauss(5)
# The curvature is a small difference where V is far below Δ, and hardly depends on V. So V is at least this share.
_LEAST_VARIANCE = 1e-6


class Evidence(NamedTuple):
    """ln Z, its slope ∂/∂ω̄ and its curvature, and the posterior mean of (y − |z|)²."""

    log: Array
    slope: Array
    curvature: Array
    error: Array


def modulus_evidence(y: Array, mean: Array, variance: Array, noise: float) -> Evidence:
    """Given r, the phase of z has von Mises' law. Only r needs a quadrature, and none if there is no noise."""
    y, mean, variance = np.broadcast_arrays(y, mean, np.maximum(variance, _LEAST_VARIANCE * noise))
    far = y * variance / 2 + np.abs(mean) * noise >= _FAR * np.sqrt(noise * variance / 2 * (variance / 2 + noise))
    found = Evidence(np.empty(y.shape), np.empty(y.shape, complex), np.empty(y.shape), np.empty(y.shape))
    for rows, is_far in ((far, True), (~far, False)):
        for whole, part in zip(found, _evidence(y[rows], mean[rows], variance[rows], noise, is_far), strict=True):
            whole[rows] = part
    return found


def _evidence(y: Array, mean: Array, variance: Array, noise: float, far: bool) -> Evidence:
    from scipy.special import i0e

    size, total = np.abs(mean), variance / 2 + noise
    # But for a slow factor, r is normal about `size + pull`. Differences are kept apart, since V may be tiny.
    pull = (y - size) * variance / 2 / total
    offsets, logs = (
        _nodes(size + pull, np.sqrt(noise * variance / 2 / total), far) if noise else np.zeros((2, 1, y.size))
    )
    moduli = np.maximum(size + pull + offsets, 1e-150 * np.sqrt(variance))
    concentrations = 2 * moduli * size / variance
    bessel = i0e(concentrations)
    logs = logs + np.log(moduli * bessel)
    weights = np.exp(logs - logs.max(axis=0))
    mass = weights.sum(axis=0)

    def average(values: Array) -> Array:
        return np.asarray((weights * values).sum(axis=0) / mass)

    offset, loss = average(offsets), average(moduli * _shortfall(concentrations, bessel))
    spread = average((offsets - offset) ** 2) + loss * (2 * (size + pull + offset) - loss)
    return Evidence(
        logs.max(axis=0) + np.log(mass * np.sqrt(2 / (variance * total))) - (y - size) ** 2 / (2 * total),
        np.exp(1j * np.angle(mean)) * (pull + offset - loss) / variance,
        (1 - spread / variance) / variance,
        average(((y - size) * noise / total - offsets) ** 2),
    )


def _nodes(centre: Array, deviation: Array, far: bool) -> tuple[Array, Array]:
    """A rule for the positive part of a normal law: the nodes less its centre, and the logs of their weights."""
    if far:
        return np.outer(_FAR_RULE[0], deviation), np.log(_FAR_RULE[1] / np.sqrt(2 * np.pi))[:, None]
    edge = -centre / deviation
    low = np.maximum(edge, -_DEVIATIONS)
    half = (np.hypot(np.maximum(edge, 0), _DEVIATIONS) - low) / 2
    steps = low + np.multiply.outer(1 + _NODES, half)
    return deviation * steps, np.log(np.multiply.outer(_WEIGHTS, half) / np.sqrt(2 * np.pi)) - steps**2 / 2


def _shortfall(concentration: Array, bessel: Array) -> Array:
    """One less the mean cosine of the phase's error, 1 − I₁/I₀. A series takes over where that would cancel."""
    from scipy.special import i1e

    inverse = 1 / np.maximum(concentration, 1e3)
    series = inverse * (1 / 2 + inverse * (1 / 8 + inverse * (1 / 8 + inverse * 25 / 128)))
    return np.where(concentration < 1e3, 1 - i1e(concentration) / bessel, series)
