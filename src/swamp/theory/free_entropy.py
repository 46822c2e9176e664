"""Where recovery is impossible, hard and easy, for large matrices with N(0, 1/N) entries.

Each precision s is a fixed point of state evolution at one rate, α(s) = s / J(mmse(s)). Along that curve the free
entropy changes by dF = (α(s) − α) dw, with the weight dw = −J dE / 2 > 0. So the fixed point of least F follows
Maxwell's construction, which is the increasing function nearest to α(s) under those weights.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from swamp.channels.base import Channel
from swamp.checks import Array, check_number
from swamp.priors.base import Prior
from swamp.theory.tabulated import Tabulated

_POINTS = 20_000
# A dip in α(s) by less than this fraction is within the error of the integrals.
_LEAST_DIP = 2e-4
# E · J(E) tends to the share of measurements that are exact real numbers, and to 0 with any noise or rounding.
_LEAST_EXACT_SHARE = 0.01


class PhaseBoundaries(NamedTuple):
    """Two measurement rates α = M/N. Both are None where there is no transition.

    Attributes
    ----------
    information : float or None
        Below it, no method reaches the low error.
    algorithmic : float or None
        Above it, message passing does. Between the two lies the hard phase.
    """

    information: float | None
    algorithmic: float | None


class FixedPoints:
    """The fixed points of state evolution at every rate, from the largest error to the least."""

    def __init__(self, prior: Prior, channel: Channel, group_size: int = 1) -> None:
        table = Tabulated(prior, channel, group_size)
        precisions = np.geomspace(*table.precisions, _POINTS)
        self._errors = np.minimum.accumulate(table.mmse(precisions))
        information = table.information(self._errors)
        self._rates = precisions / information
        weights = np.maximum(-information * np.gradient(self._errors), 1e-100)
        self._optimal_rates: Array = isotonic_regression(self._rates, weights=weights).x
        self._noiseless = self._errors[-1] * information[-1] > _LEAST_EXACT_SHARE
        if self._noiseless:  # the curve goes on for ever at its last rate, which so has infinite weight
            self._optimal_rates = np.minimum(self._optimal_rates, self._rates[-1])

    def boundaries(self) -> PhaseBoundaries:
        """The thresholds of the branch with the least error."""
        dips = np.flatnonzero(self._rates < (1 - _LEAST_DIP) * self._optimal_rates)
        if not (self._noiseless or dips.size):
            return PhaseBoundaries(None, None)
        last = _POINTS - 1 if self._noiseless else dips[-1]
        information, algorithmic = self._optimal_rates[last], self._rates[: last + 1].max()
        return PhaseBoundaries(round(float(information), 6), round(float(algorithmic), 6))

    def reached_error(self, alpha: float) -> float:
        """The error of the first fixed point, at which message passing ends."""
        return float(np.interp(alpha, np.maximum.accumulate(self._rates), self._errors, right=0))

    def optimal_error(self, alpha: float) -> float:
        """The error of the fixed point with the least free entropy."""
        return float(np.interp(alpha, self._optimal_rates, self._errors, right=0))


def phase_boundaries(prior: Prior, channel: Channel, group_size: int = 1) -> PhaseBoundaries:
    """The information and algorithmic thresholds of any prior and channel.

    Without noise they are those of exact recovery, and coincide where there is no hard phase. With noise the
    error jumps at them, to its lowest branch; with enough noise it falls smoothly, and both are None. Groups of
    `group_size` coefficients are zero together.
    """
    return FixedPoints(prior, channel, group_size).boundaries()


def bayes_optimal_error(prior: Prior, channel: Channel, alpha: float, group_size: int = 1) -> float:
    """The least MSE that any method can reach, however long it runs. It is 0 for exact recovery."""
    check_number("alpha", alpha, "(0, inf)")
    return FixedPoints(prior, channel, group_size).optimal_error(alpha)
