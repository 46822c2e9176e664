"""The Lasso's error at any penalty (Bayati and Montanari)."""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from swamp.channels.base import Channel
from swamp.checks import check_number
from swamp.priors.base import Prior
from swamp.theory.averages import linear_noise
from swamp.theory.bernoulli_gauss import normal_density
from swamp.theory.signal_nodes import signal_nodes

_LEAST_LOG = -150  # a root below this stands for zero, as for a signal of zeros without noise


def lasso_error(prior: Prior, channel: Channel, alpha: float, penalty: float) -> float:
    """The MSE of the minimiser of ½‖y − Φx‖² + penalty·‖x‖₁, for large matrices with N(0, 1/N) entries.

    The estimate is like x plus Gaussian noise of deviation τ, soft-thresholded at κτ. The prior needs no `slab`.
    """
    noise = linear_noise("the Lasso's error", channel, prior)
    check_number("alpha", alpha, "(0, inf)")
    check_number("penalty", penalty, "(0, inf)")
    points, weights, _ = signal_nodes(prior)

    def scalar_error(tau: float) -> float:
        """The soft threshold's error under this noise, at the κ that gives the penalty."""
        sizes = np.abs(points) / tau

        def kept(kappa: float) -> float:
            return float(weights @ (ndtr(sizes - kappa) + ndtr(-sizes - kappa)))

        kappa = _root(lambda kappa: kappa * tau * (alpha - kept(kappa)) - penalty, 1.0)
        above, below = kappa - sizes, kappa + sizes
        edges = above * normal_density(below) + below * normal_density(above)
        lost = sizes**2 * (ndtr(above) - ndtr(-below))
        return tau**2 * float((1 + kappa**2) * kept(kappa) + weights @ (lost - edges))

    return scalar_error(_root(lambda tau: alpha - (noise + scalar_error(tau)) / tau**2, math.sqrt(noise) + penalty))


def _root(function: Callable[[float], float], start: float) -> float:
    """The one positive number below which the function is negative, and above which it is positive."""
    low = high = math.log(start)
    while function(math.exp(low)) >= 0:
        if (low := low - 2) < _LEAST_LOG:
            return math.exp(low)
    while function(math.exp(high)) < 0:
        high += 2
    return math.exp(brentq(lambda log: function(math.exp(log)), low, high))
