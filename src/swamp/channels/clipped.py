"""Readings that saturate at an instrument's limits."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from swamp.channels.base import Channel, Kind, RowLikelihood
from swamp.channels.gaussian import learned_noise
from swamp.channels.normal import log_cdf, log_cdf_derivatives
from swamp.checks import Array, check_number

# A reading is at a limit if it is within this share of it, since either may have been rounded to single precision.
_ROUNDING = 2e-7


@dataclass(frozen=True)
class Clipped(Channel):
    """y = z + N(0, variance), but no less than `low` and no more than `high`: the censored, or Tobit, model.

    Parameters
    ----------
    variance : float
        Zero is allowed.
    low, high : float
        Either may be infinite. One that is learned is y's extreme if that occurs more than once, and else infinite.
    """

    variance: float
    low: float = -math.inf
    high: float = math.inf

    is_log_concave: ClassVar[bool] = True
    sampled_parameters: ClassVar[Mapping[str, Kind]] = {"variance": "noise"}

    def __post_init__(self) -> None:
        check_number("the noise variance", self.variance, "[0, inf)")
        for name, limit in (("low", self.low), ("high", self.high)):
            if limit not in (-math.inf, math.inf):
                check_number(name, limit)
        if not self.low < self.high:
            raise ValueError(f"low must be less than high, but they are {self.low:g} and {self.high:g}")

    def check(self, y: Array) -> None:
        wrong = np.flatnonzero(np.abs(y - np.clip(y, self.low, self.high)) > _ROUNDING * np.abs(y))
        if wrong.size:
            raise ValueError(
                f"y[{wrong[0]}] is {y[wrong[0]]:.8g}, but the Clipped channel gives only readings "
                f"from low = {self.low:.8g} to high = {self.high:.8g}"
            )

    def _sides(self, y: Array) -> Array:
        """−1 at the low limit, 1 at the high one, and 0 between."""
        slack = _ROUNDING * np.minimum(np.abs(y), self.high - self.low)
        return np.asarray(1.0 * (y + slack >= self.high) - (y - slack <= self.low))

    def log_evidence(self, y: Array, mean: Array, variance: Array) -> Array:
        sides, total = self._sides(y), variance + self.variance
        inside = -((y - mean) ** 2 / total + np.log(2 * np.pi * total)) / 2
        return np.where(sides == 0, inside, log_cdf(sides * (mean - y) / np.sqrt(total)))

    def score(self, y: Array, mean: Array, variance: Array) -> tuple[Array, Array]:
        sides, precision = self._sides(y), 1 / (variance + self.variance)
        factor = sides * np.sqrt(precision)
        slope, curvature = log_cdf_derivatives(factor * (mean - y))
        return np.where(sides == 0, (y - mean) * precision, factor * slope), np.where(
            sides == 0, 1, curvature
        ) * precision

    def row_likelihood(self, y: Array, blur: float) -> RowLikelihood:
        sharpness = (self.variance + blur) ** -0.5
        return _clipped, self._sides(y), sharpness, math.log(sharpness / math.sqrt(2 * math.pi))

    def sample(self, rng: np.random.Generator, projection: Array) -> Array:
        return np.asarray(np.clip(rng.normal(projection, np.sqrt(self.variance)), self.low, self.high))

    @classmethod
    def rough_projection(cls, y: Array, intercept: bool) -> Array:
        return y - y.mean() if intercept else y

    @classmethod
    def guess(cls, y: Array, power: float, given: dict[str, Any]) -> Self:
        def limit(extreme: float, none: float) -> float:
            return float(extreme) if 1 < np.count_nonzero(y == extreme) < y.size else none

        return cls(**{"variance": power, "low": limit(y.min(), -math.inf), "high": limit(y.max(), math.inf), **given})

    def learn(self, y: Array, mean: Array, variance: Array) -> Self:
        return replace(self, variance=learned_noise(self.variance * self.noise_step(y, mean, variance), variance))


def _clipped(y: float, z: float, numbers: Array) -> tuple[float, float, float]:
    """The numbers are the side, one over the noise's deviation, and the log of its density's height."""
    side, sharpness = numbers[0], numbers[1]
    gap = (z - y) * sharpness
    if side == 0 or side * gap < -30:  # the distribution function would underflow, and is the density over the gap
        height = numbers[2] if side == 0 else -math.log(abs(gap) * math.sqrt(2 * math.pi))
        return height - gap * gap / 2, -gap * sharpness, sharpness**2
    chance = math.erfc(-side * gap * math.sqrt(0.5)) / 2
    slope = side * math.exp(-gap * gap / 2) / (chance * math.sqrt(2 * math.pi))
    return math.log(chance), slope * sharpness, max(slope * (slope + gap), 0.0) * sharpness**2
