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
