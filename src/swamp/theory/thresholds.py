"""The fewest measurements per coefficient, α, that noiseless recovery needs."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import entr, gammaln, ndtr, xlog1py, xlogy

from swamp.checks import check_count, check_number
from swamp.theory.bernoulli_gauss import mmse, normal_density


def amp_threshold(rho: float, group_size: int = 1) -> float:
    """The α above which Bayesian AMP recovers a Bernoulli-Gauss signal: the maximum of s · mmse(s).

    Groups of `group_size` coefficients are zero together. A complex coefficient is a group of two.
    """
    check_number("rho", rho, "(0, 1]")
    check_count("group_size", group_size)
    return -_minimum(lambda log_s: -np.exp(log_s) * float(mmse(rho, np.exp(log_s), group_size)), -3, 25)[1]


def l1_threshold(rho: float, nonnegative: bool = False, *, is_complex: bool = False) -> float:
    """The α above which ℓ1 minimisation recovers (Donoho and Tanner): for real x, for x ≥ 0, or for complex x."""
    check_number("rho", rho, "(0, 1]")
    if nonnegative and is_complex:
        raise ValueError("a complex signal cannot be non-negative")
    return _least_dimension(rho, nonnegative, is_complex)[1]


def minimax_threshold(rho: float, is_complex: bool = False) -> float:
    """The soft threshold, in deviations of the noise, whose worst error over all signals of this density is least.

    That error, in units of the noise, is `l1_threshold`.
    """
    return _least_dimension(rho, False, is_complex)[0] / (np.sqrt(2) if is_complex else 1)


@lru_cache(256)
def _least_dimension(rho: float, nonnegative: bool, is_complex: bool) -> tuple[float, float]:
    sides = 1 if nonnegative else 2

    def dimension(u: float) -> float:
        if is_complex:
            return float(rho * (1 + u**2 / 2) + (1 - rho) * np.sqrt(2 * np.pi) * (normal_density(u) - u * ndtr(-u)))
        return float(rho * (1 + u**2) + sides * (1 - rho) * ((1 + u**2) * ndtr(-u) - u * normal_density(u)))

    return _minimum(dimension, 0, 10)


def counting_bound(rho: float, pools_per_item: int = 7) -> float:
    """The α at which the pools' counts hold as much entropy as the 0/1 items."""
    check_number("rho", rho, "(0, 1)")

    def count_entropy(size: int) -> float:
        k = np.arange(size + 1)
        ways = gammaln(size + 1) - gammaln(k + 1) - gammaln(size - k + 1)
        return float(entr(np.exp(ways + xlogy(k, rho) + xlog1py(size - k, -rho))).sum())

    def surplus(size: float) -> float:
        # Pools have the two whole sizes on either side of their mean size.
        small, share = int(size), size % 1
        entropy = (1 - share) * count_entropy(small) + share * count_entropy(small + 1)
        return pools_per_item / size * entropy - count_entropy(1)

    return float(pools_per_item / brentq(surplus, 1, 100 * pools_per_item / min(rho, 1 - rho)))


def _minimum(function: Callable[[float], float], low: float, high: float) -> tuple[float, float]:
    """Where the function is least, and its value there."""
    grid = np.linspace(low, high, 101)
    values = [function(point) for point in grid]
    best = int(np.argmin(values))
    refined = minimize_scalar(function, bounds=(grid[max(best - 1, 0)], grid[min(best + 1, 100)]))
    return (
        (float(refined.x), float(refined.fun))
        if refined.fun < values[best]
        else (float(grid[best]), float(values[best]))
    )
