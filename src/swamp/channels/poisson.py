"""Counts."""

import math
from dataclasses import dataclass

import numpy as np

from swamp.channels.base import RowLikelihood
from swamp.channels.smooth import Smooth
from swamp.checks import Array

# NumPy draws no count far beyond this mean, where the normal law is the same to double precision.
_LARGEST_DRAWN = 1e16


@dataclass(frozen=True)
class Poisson(Smooth):
    """y is a Poisson count with the mean exp(z). Unless the counts are around 1, it needs an intercept."""

    def check(self, y: Array) -> None:
        for wrong, cause in ((y < 0, "negative"), (y % 1 != 0, "no whole number; give counts, not rates or logs")):
            if wrong.any():
                first = int(np.argmax(wrong))
                raise ValueError(
                    f"the Poisson channel needs counts, but y[{first}] is {y[first]:.12g}, which is {cause}"
                )

    def _likelihood(self, y: Array) -> RowLikelihood:
        return Poisson.row_likelihood(self, y, 0.0)

    def row_likelihood(self, y: Array, blur: float) -> RowLikelihood:
        # A count gives z with the variance 1/y. This power on its likelihood adds the blur to that.
        return _poisson, np.log(np.maximum(y, 1)), _log_peak(y), 1 / (1 + blur * y)

    @staticmethod
    def prediction(projection: Array) -> Array:
        return np.asarray(np.exp(projection))

    def sample(self, rng: np.random.Generator, projection: Array) -> Array:
        mean = np.exp(np.minimum(projection, 300, dtype=np.float64))
        counts, huge = np.asarray(rng.poisson(np.minimum(mean, _LARGEST_DRAWN)), float), mean > _LARGEST_DRAWN
        counts[huge] = rng.normal(mean[huge], np.sqrt(mean[huge]))
        return counts

    @classmethod
    def rough_projection(cls, y: Array, intercept: bool) -> Array:
        logs = np.log(np.abs(y) + (min(np.abs(y).mean(), 1) or 1) / 2)  # `check` has yet to see y
        return np.asarray(logs - logs.mean() if intercept else logs)


def _log_peak(y: Array) -> Array:
    """ln P(y) at the mean y. Stirling's series takes over where the terms would cancel."""
    from scipy.special import gammaln, xlogy

    large = np.maximum(y, 1e4)
    return np.where(y < 1e4, xlogy(y, y) - y - gammaln(y + 1), -np.log(2 * np.pi * large) / 2 - 1 / (12 * large))


def _poisson(y: float, z: float, numbers: Array) -> tuple[float, float, float]:
    """The numbers are ln y, `_log_peak` and a power. Far above y, the mean grows as a parabola, and never overflows."""
    excess, size = z - numbers[0], max(y, 1.0)
    beyond = max(excess - 100, 0.0)
    growth = math.expm1(min(excess, 100.0))
    mean = size * (growth + 1 if excess > -1 else math.exp(excess))
    value = numbers[1] + y * (excess - growth) if y > 0 else -mean
    slope = -y * growth if y > 0 else -mean
    power = numbers[2]
    return power * (value - mean * beyond * (1 + beyond / 2)), power * (slope - mean * beyond), power * mean
