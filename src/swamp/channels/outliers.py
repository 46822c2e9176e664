"""Gaussian noise, with some wild readings."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from swamp.channels.base import Channel, Kind, RowLikelihood
from swamp.checks import Array, check_number

_MEDIAN_SQUARE = 0.455  # of a standard normal

# A learned wild variance stays this many times the ordinary one, so that the two never trade places.
LEAST_WILDNESS = 25


@dataclass(frozen=True)
class Outliers(Channel):
    """y = z + N(0, variance), but a `share` of the readings have N(0, wild_variance) added as well.

    Parameters
    ----------
    variance : float
        The noise Δ of every reading. Zero is allowed.
    share : float
        The chance that a reading is wild, in (0, 1/2).
    wild_variance : float
    """

    variance: float
    share: float
    wild_variance: float

    additive: ClassVar[bool] = True
    sampled_parameters: ClassVar[Mapping[str, Kind]] = {"variance": "noise", "share": "rate", "wild_variance": "scale"}

    def __post_init__(self) -> None:
        check_number("the noise variance", self.variance, "[0, inf)")
        check_number("share", self.share, "(0, 0.5)")
        check_number("wild_variance", self.wild_variance, "(0, inf)")

    def _parts(self, y: Array, mean: Array, variance: Array) -> tuple[Array, Array, Array]:
        """ln Z; and for an ordinary reading and then a wild one, its probability and the precision of y − ω."""
        precisions = 1 / (variance + self.variance + np.array([[0], [self.wild_variance]]))
        log_terms = (np.log(precisions / (2 * np.pi)) - (y - mean) ** 2 * precisions) / 2
        log_terms += [[math.log1p(-self.share)], [math.log(self.share)]]
        peak = log_terms.max(axis=0)
        terms = np.exp(log_terms - peak)
        return peak + np.log(terms.sum(axis=0)), terms / terms.sum(axis=0), precisions

    def log_evidence(self, y: Array, mean: Array, variance: Array) -> Array:
        return self._parts(y, mean, variance)[0]

    def score(self, y: Array, mean: Array, variance: Array) -> tuple[Array, Array]:
        _, chances, precisions = self._parts(y, mean, variance)
        precision = (chances * precisions).sum(axis=0)
        disagreement = chances.prod(axis=0) * ((y - mean) * (precisions[0] - precisions[1])) ** 2
        return (y - mean) * precision, precision - disagreement

    def linearise(self, y: Array, mean: Array, variance: Array) -> tuple[Array, Array | float]:
        # The reading itself, with the noise that gives the same slope. The curvature is negative for a
        # reading that might be wild, and no Gaussian measurement has that.
        _, chances, precisions = self._parts(y, mean, variance)
        weights = chances * precisions
        return y - mean, self.variance + self.wild_variance * weights[1] / weights.sum(axis=0)

    def row_likelihood(self, y: Array, blur: float) -> RowLikelihood:
        noise, wild = self.variance + blur, self.variance + blur + self.wild_variance
        heights = (1 - self.share) / math.sqrt(2 * math.pi * noise), self.share / math.sqrt(2 * math.pi * wild)
        return _mixture, 1 / noise, math.log(heights[0]), 1 / wild, math.log(heights[1])

    def sample(self, rng: np.random.Generator, projection: Array) -> Array:
        wild = rng.random(projection.shape) < self.share
        return np.asarray(rng.normal(projection, np.sqrt(self.variance + wild * self.wild_variance)))

    @classmethod
    def guess(cls, y: Array, power: float, given: dict[str, Any]) -> Self:
        # Starting from "all is noise" makes EM anneal. The median keeps the wild readings out of that start.
        ordinary = float(np.median((y - np.median(y)) ** 2)) / _MEDIAN_SQUARE or power
        wild = max(float(np.ptp(y)) ** 2 / 16, LEAST_WILDNESS * ordinary)
        return cls(**{"variance": ordinary, "share": 0.05, "wild_variance": wild, **given})

    def learn(self, y: Array, mean: Array, variance: Array) -> Self:
        _, chances, precisions = self._parts(y, mean, variance)
        weights = chances * precisions
        seen, expected = (weights * precisions) @ (y - mean) ** 2, weights.sum(axis=1)
        noise = self.variance * float(seen.sum() / expected.sum())
        wild = self.wild_variance * float(seen[1] / expected[1]) if expected[1] > 0 else self.wild_variance
        share = min(float(chances[1].sum() + 0.5) / (y.size + 1), 0.49)
        least = LEAST_WILDNESS * (noise + float(variance.mean()))
        return replace(self, variance=noise, share=share, wild_variance=max(wild, least))


def _mixture(y: float, z: float, numbers: Array) -> tuple[float, float, float]:
    """Two normals, each with its precision and the log of its height. The curvature is that of `linearise`."""
    first, second = numbers[1] - numbers[0] * (y - z) ** 2 / 2, numbers[3] - numbers[2] * (y - z) ** 2 / 2
    ratio = math.exp(-abs(first - second))
    share = (1.0 if first > second else ratio) / (1 + ratio)
    precision = share * numbers[0] + (1 - share) * numbers[2]
    return max(first, second) + math.log(1 + ratio), precision * (y - z), precision
