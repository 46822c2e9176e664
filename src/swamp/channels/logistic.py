"""The labels of logistic regression."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from swamp.channels.base import Kind, OneBit, RowLikelihood
from swamp.channels.normal import log_cdf, log_cdf_derivatives
from swamp.checks import Array, check_number

# Logistic noise is Gaussian noise whose standard deviation is twice a Kolmogorov variable (Andrews and
# Mallows, 1974). This is the trapezoid rule for that mixture, in the log of the deviation.
_DEVIATIONS = np.geomspace(0.45, 16, 36)[:, None]
_TERMS = np.arange(1, 40)
_WEIGHTS = -((-1.0) ** _TERMS * (_TERMS * _DEVIATIONS) ** 2 * np.exp(-((_TERMS * _DEVIATIONS) ** 2) / 2)).sum(1)
_LOG_WEIGHTS = np.log(_WEIGHTS / _WEIGHTS.sum())[:, None]


@dataclass(frozen=True)
class Logistic(OneBit):
    """P(y | z) = sigmoid(y z / scale)."""

    scale: float = 1.0

    is_log_concave: ClassVar[bool] = True
    sampled_parameters: ClassVar[Mapping[str, Kind]] = {"scale": "noise"}

    def __post_init__(self) -> None:
        check_number("scale", self.scale, "(0, inf)")

    def _evidence(self, y: Array, mean: Array, variance: Array) -> tuple[Array, Array, Array]:
        """ln Z, its slope and its curvature."""
        margin, spread = y * mean / self.scale, variance / self.scale**2
        # sigmoid(z) = exp(z) sigmoid(−z) turns the exponential tail into the bulk.
        mirrored = margin < -spread / 2
        factor = 1 / np.sqrt(spread + _DEVIATIONS**2)
        u = np.where(mirrored, -margin - spread, margin) * factor
        log_terms = _LOG_WEIGHTS + log_cdf(u)
        peak = log_terms.max(axis=0)
        shares = np.exp(log_terms - peak)
        log_evidence = peak + np.log(shares.sum(axis=0))
        shares /= shares.sum(axis=0)
        slopes, curvatures = log_cdf_derivatives(u)
        slope = (shares * slopes * factor).sum(axis=0)
        curvature = (shares * (curvatures * factor**2 - (slopes * factor - slope) ** 2)).sum(axis=0)
        return (
            log_evidence + np.where(mirrored, margin + spread / 2, 0),
            y * np.where(mirrored, 1 - slope, slope) / self.scale,
            np.maximum(curvature, 0) / self.scale**2,
        )

    def log_evidence(self, y: Array, mean: Array, variance: Array) -> Array:
        return self._evidence(y, mean, variance)[0]

    def score(self, y: Array, mean: Array, variance: Array) -> tuple[Array, Array]:
        return self._evidence(y, mean, variance)[1:]

    def row_likelihood(self, y: Array, blur: float) -> RowLikelihood:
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
    return min(margin, 0.0) - math.log(1 + ratio), y * wrong * numbers[0], wrong * (1 - wrong) * numbers[0] ** 2
