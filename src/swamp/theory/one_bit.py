"""Errors of noiseless 1-bit sensing of a Bernoulli-Gauss signal: ‖x̂/‖x̂‖ − x/‖x‖‖², in dB."""

import math

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from swamp.checks import Array, check_number
from swamp.theory.bernoulli_gauss import NODES, mmse, normal_density

_MAX_ITER = 20_000
_QUANTILES = 40
# φ(u)²/(Ψ(u) Ψ(−u)), the Fisher information of a sign, times the width of a node.
_INFORMATION = normal_density(NODES) ** 2 * np.exp(-log_ndtr(NODES) - log_ndtr(-NODES)) * (NODES[1] - NODES[0])


def one_bit_bayes(rho: float, alpha: float) -> float:
    """The Bayes-optimal error for a zero-mean matrix (Xu, Kabashima and Zdeborová, arXiv 1406.3782)."""
    return float(_bayes_error(rho, alpha, np.zeros(1))[0])


def one_bit_with_mean(rho: float, alpha: float, gamma: float, n: int) -> float:
    """The mean of the Bayes-optimal dB over instances, for entries of mean γ/N.

    The mean adds one offset b ~ N(0, γ²ρ/N) to every row, which unbalances the signs.
    """
    check_number("rho", rho, "(0, 1]")
    check_number("n", n, "[1, inf)")
    offsets = gamma * math.sqrt(rho / n) * ndtri((np.arange(_QUANTILES // 2) + 0.5) / _QUANTILES)
    return float(_bayes_error(rho, alpha, offsets).mean())


def _bayes_error(rho: float, alpha: float, offsets: Array) -> Array:
    check_number("rho", rho, "(0, 1]")
    check_number("alpha", alpha, "(0, inf)")
    error = np.full(offsets.size, rho * (1 - 1e-9))
    for _ in range(_MAX_ITER):
        # u = (w + b)/√E with w ~ N(0, ρ − E). Sum over whichever of u and w has the narrower integrand.
        centre, width = (offsets / np.sqrt(error))[:, None], np.sqrt(rho / error - 1)[:, None]
        over_u = (normal_density((NODES - centre) / width) / width) @ _INFORMATION
        u = centre + width * NODES
        log_terms = -(u**2) - log_ndtr(u) - log_ndtr(-u)
        over_w = np.exp(log_terms) @ normal_density(NODES) * (NODES[1] - NODES[0]) / (2 * np.pi)
        previous = error
        error = np.minimum(mmse(rho, alpha / error * np.where(width[:, 0] > 1, over_u, over_w)), previous)
        if np.allclose(error, previous, rtol=1e-8, atol=0):
            break
    return np.asarray(10 * np.log10(2 * (1 - np.sqrt(1 - error / rho))))


def one_bit_l1(rho: float, alpha: float) -> float:
    """The replica-symmetric error of ℓ1 minimisation (Xu and Kabashima, arXiv 1301.1423).

    That solution is unstable to replica symmetry breaking, so this is an approximation.
    """
    check_number("rho", rho, "(0, 1]")
    check_number("alpha", alpha, "(0, inf)")

    def active(v: float) -> float:
        return float(2 * ndtr(-(v**-0.5)))

    def energy(v: float) -> float:
        return float((1 + v) * active(v) - 2 * math.sqrt(v) * normal_density(v**-0.5))

    angle, chi = 0.5, 1.0
    for _ in range(_MAX_ITER):
        q = alpha * (angle - math.sin(angle) * math.cos(angle)) / (math.pi * chi**2)
        m = alpha * math.sin(angle) / (math.pi * chi * math.sqrt(rho))
        v = q + m**2
        norm = math.sqrt((1 - rho) * energy(q) + rho * energy(v))
        chi_step = ((1 - rho) * active(q) + rho * active(v)) / norm - chi
        angle_step = math.acos(min(1, math.sqrt(rho) * m * active(v) / norm)) - angle
        angle, chi = angle + angle_step / 2, chi + chi_step / 2
        if abs(angle_step) + abs(chi_step) < 1e-10:
            return 10 * math.log10(2 * (1 - math.cos(angle)))
    raise ValueError(f"the replica equations do not settle at rho = {rho}, alpha = {alpha}")
