"""The scalar problem of the standard Bernoulli-Gauss prior, in closed form up to one Gaussian average."""

from functools import lru_cache

import numpy as np
from scipy.special import expit, logit, softmax

from swamp.checks import Array

# A uniform sum resolves the sigmoid's step, which Gauss-Hermite nodes do not.
NODES = np.linspace(-12, 12, 481)


def normal_density(u: Array | float) -> Array:
    """φ(u)."""
    return np.asarray(np.exp(-np.square(u) / 2) / np.sqrt(2 * np.pi))


def mmse(rho: float, precision: Array | float, group_size: int = 1) -> Array:
    """The least mean squared error of x seen through Gaussian noise of this precision."""
    s, (squares, weights) = np.asarray(precision), _chi_squared(group_size + 2)
    log_odds = (logit(rho) - group_size * np.log1p(s) / 2)[..., None] + (s / (1 + s))[..., None] * squares / 2
    return np.asarray(rho / (1 + s) + (1 - rho) * s / (1 + s) ** 2 * (expit(log_odds) @ weights))


@lru_cache(64)
def _chi_squared(degrees: int) -> tuple[Array, Array]:
    """Nodes and weights. Weighting a χ² variable by its own value, as an error does, adds two degrees."""
    lengths = NODES + np.sqrt(degrees - 3)
    lengths = lengths[lengths > 0]
    return lengths**2, softmax((degrees - 1) * np.log(lengths) - lengths**2 / 2)
