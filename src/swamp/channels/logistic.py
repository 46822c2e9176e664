"""The labels of logistic regression."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from swamp.channels.base import Kind, OneBit, RowLikelihood
from swamp.channels.smooth import Smooth
from swamp.checks import Array, check_number


@dataclass(frozen=True)
class Logistic(Smooth, OneBit):
    """P(y | z) = sigmoid(y z / scale)."""

    scale: float = 1.0

    sampled_parameters: ClassVar[Mapping[str, Kind]] = {"scale": "noise"}

    def __post_init__(self) -> None:
        check_number("scale", self.scale, "(0, inf)")

    @property
    def reach(self) -> float:
        return self.scale

    def _likelihood(self, y: Array) -> RowLikelihood:
        return _logistic, 1 / self.scale

    def sample(self, rng: np.random.Generator, projection: Array) -> Array:
        return np.where(rng.logistic(projection, self.scale) < 0, -1.0, 1.0)

    @classmethod
    def guess(cls, y: Array, power: float, given: dict[str, Any]) -> Self:
        return cls(**{"scale": power**0.5 / 5, **given})

    def learn(self, y: Array, mean: Array, variance: Array) -> Self:
        # One Fisher-scoring step on ln(scale); ln Z depends on it through ω/scale and V/scale².
        slope, curvature = self.score(y, mean, variance)
        gradients = -mean * slope - variance * (slope**2 - curvature)
        step = gradients.sum() / (gradients @ gradients + 1)
        return replace(self, scale=self.scale * float(np.exp(np.clip(step, -0.1, 0.1))))


def _logistic(y: float, z: float, numbers: Array) -> tuple[float, float, float]:
    margin = y * z * numbers[0]
    ratio = math.exp(-abs(margin))
    wrong = (ratio if margin > 0 else 1.0) / (1 + ratio)
    return min(margin, 0.0) - math.log(1 + ratio), y * wrong * numbers[0], ratio * (numbers[0] / (1 + ratio)) ** 2
