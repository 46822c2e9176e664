"""The scalar problem of the standard Bernoulli-Gauss prior, in closed form up to one Gaussian average."""

import numpy as np
from scipy.special import expit, logit

from swamp.checks import Array

# A uniform sum resolves the sigmoid's step, which Gauss-Hermite nodes do not.
NODES = np.linspace(-12, 12, 481)
WEIGHTS = np.exp(-(NODES**2) / 2) / np.exp(-(NODES**2) / 2).sum()


def normal_density(u: Array | float) -> Array:
    """φ(u)."""
    return np.asarray(np.exp(-np.square(u) / 2) / np.sqrt(2 * np.pi))


def mmse(rho: float, precision: Array | float) -> Array:
    """The least mean squared error of x seen through Gaussian noise of this precision."""
    s = np.asarray(precision)
    log_odds = (logit(rho) - np.log1p(s) / 2)[..., None] + (s / (1 + s))[..., None] * NODES**2 / 2
    return np.asarray(rho / (1 + s) + (1 - rho) * s / (1 + s) ** 2 * (expit(log_odds) @ (NODES**2 * WEIGHTS)))
