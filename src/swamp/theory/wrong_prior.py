"""AMP's error when the prior that it assumes is not the signal's."""

from collections.abc import Iterator

import numpy as np

from swamp.checks import Array
from swamp.priors.base import Prior
from swamp.theory.signal_nodes import signal_nodes

# Nodes of the noise. One value of x needs many, to resolve the denoiser's step; a range of values smooths that step.
_FOR_ATOMS, _FOR_BINS = 1601, 41
_REACH = 8  # deviations
# As shares of the signal's mean square: the variance below which the solver has no digits, and a divergent error.
_LEAST_VARIANCE, _DIVERGED = 1e-24, 1e12


def first_wrong_error(prior: Prior, assumes: Prior) -> float:
    """The error of the assumed mean."""
    mean, variance = prior.moments()
    if variance == np.inf:
        raise ValueError(f"state evolution starts from the signal's variance, and that of {prior} is infinite")
    return variance + (mean - assumes.moments()[0]) ** 2


def wrong_prior_steps(prior: Prior, assumes: Prior, noise: float, alpha: float) -> Iterator[float]:
    """The true error E at each iteration. It sets the noise, but the denoiser goes by its own variance V."""
    x, z, weights = _pairs(prior)
    error, variance, power = first_wrong_error(prior, assumes), assumes.moments()[1], prior.power()
    while True:
        precision = alpha / (noise + max(variance, _LEAST_VARIANCE * power))
        beliefs = assumes.denoise(precision, precision * (x + z * np.sqrt((noise + error) / alpha)))
        variance = float(weights @ beliefs.variance)
        yield (error := min(float(weights @ (beliefs.mean - x) ** 2), _DIVERGED * power))


def _pairs(prior: Prior) -> Array:
    """Values of x and of standard normal noise, and the weight of each pair."""
    points, weights, atoms = signal_nodes(prior)
    parts = []
    for chosen, count in ((atoms, _FOR_ATOMS), (~atoms, _FOR_BINS)):
        z = np.linspace(-_REACH, _REACH, count)
        masses = np.exp(-(z**2) / 2)
        grid = np.broadcast_arrays(points[chosen, None], z, np.outer(weights[chosen], masses / masses.sum()))
        parts.append(np.reshape(grid, (3, -1)))
    return np.hstack(parts)
