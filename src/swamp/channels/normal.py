"""The log of the normal distribution function Ψ and its derivatives, accurate in both tails."""

import math

import numpy as np

from swamp.checks import Array

# SciPy is imported on use, to keep it out of the start-up of jobs with a Gaussian channel.


def log_cdf(u: Array) -> Array:
    """ln Ψ(u)."""
    from scipy.special import log_ndtr

    return np.asarray(log_ndtr(u))


def log_cdf_derivatives(u: Array) -> tuple[Array, Array]:
    """The slope λ = φ(u)/Ψ(u) of ln Ψ, and its curvature λ (λ + u), which lies in [0, 1]."""
    from scipy.special import erfcx

    slope = math.sqrt(2 / math.pi) / erfcx(u * -math.sqrt(0.5))
    curvature = slope * (slope + u)
    if u.min() < -100:  # λ + u cancels there
        inverse = np.minimum(u, -100) ** -2.0
        curvature = np.where(u < -100, 1 - inverse * (1 - inverse * (6 - 50 * inverse)), curvature)
    return slope, curvature


def noisy_threshold(
    side: Array, mean: Array, variance: Array, wrong: Array | float, gain: float
) -> tuple[Array, Array, Array]:
    """ln Z, its slope and its curvature in `mean`, for Z = wrong + gain · Ψ(side · mean/√variance).

    That is the evidence of a test that reports the side, ±1, of zero on which z lies, and may err.
    """
    factor = side / np.sqrt(variance)
    log_right = math.log(gain) + log_cdf(factor * mean)
    with np.errstate(divide="ignore"):
        log_evidence = np.logaddexp(np.log(wrong), log_right)
    share = np.exp(log_right - log_evidence)
    slope, curvature = log_cdf_derivatives(factor * mean)
    return log_evidence, share * factor * slope, share * factor**2 * (curvature - (1 - share) * slope**2)


def beyond(side: Array, threshold: Array | float) -> tuple[Array, Array]:
    """The edges of the half line on the `side` of a threshold, which is the upper one where `side` is positive."""
    return np.where(side > 0, threshold, -np.inf), np.where(side > 0, np.inf, threshold)


def interval(y: float, z: float, numbers: Array) -> tuple[float, float, float]:
    """A row likelihood: floor + gain × the chance that z plus normal noise lies between two edges.

    The numbers are the two edges, one over the noise's deviation, the floor and the gain.
    """
    sharpness, floor, gain = numbers[2], numbers[3], numbers[4]
    low, high = (numbers[0] - z) * sharpness, (numbers[1] - z) * sharpness
    if low + high > 0:  # mirror to the side where the distribution function is small, and so precise
        low, high, sharpness = -high, -low, -sharpness
    if high < -30:  # it would underflow
        if floor > 0:
            return math.log(floor), 0.0, 0.0
        return math.log(gain / (-high * math.sqrt(2 * math.pi))) - high * high / 2, high * sharpness, sharpness**2
    chance, slope, bend = 1.0, 0.0, 0.0
    if high < 8:
        density = math.exp(-high * high / 2)
        chance, slope, bend = math.erfc(-high * math.sqrt(0.5)) / 2, -density, high * density
    if low > min(high, 0.0) - 8:
        density = math.exp(-low * low / 2)
        chance, slope, bend = chance - math.erfc(-low * math.sqrt(0.5)) / 2, slope + density, bend - low * density
    chance = floor + gain * chance
    factor = gain / (chance * math.sqrt(2 * math.pi))
    slope *= factor
    return math.log(chance), slope * sharpness, max(slope * slope + bend * factor, 0.0) * sharpness**2
