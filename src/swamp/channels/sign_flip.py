"""One-bit measurements, some of them flipped."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from swamp.channels.base import OneBit
from swamp.channels.normal import log_cdf
from swamp.channels.sign import Sign
from swamp.checks import Array, check_number

_CLEAN = Sign()


@dataclass(frozen=True)
class SignFlip(OneBit):
    """y = sign(z), reversed with probability `flip`, in (0, 1/2)."""

    flip: float

    def __post_init__(self) -> None:
        check_number("flip", self.flip, "(0, 0.5)")

    def _terms(self, y: Array, mean: Array, variance: Array) -> tuple[Array, Array]:
        """Z = flip + (1 − 2 flip) Ψ(u): gives ln Z, and the second term's share of Z."""
        log_clean = math.log1p(-2 * self.flip) + log_cdf(y * mean / np.sqrt(variance))
        log_evidence = np.logaddexp(math.log(self.flip), log_clean)
        return log_evidence, np.exp(log_clean - log_evidence)

    def log_evidence(self, y: Array, mean: Array, variance: Array) -> Array:
        return self._terms(y, mean, variance)[0]

    def score(self, y: Array, mean: Array, variance: Array) -> tuple[Array, Array]:
        share = self._terms(y, mean, variance)[1]
        slope, curvature = _CLEAN.score(y, mean, variance)
        return share * slope, share * (curvature - (1 - share) * slope**2)

    def sample(self, rng: np.random.Generator, projection: Array) -> Array:
        return np.where((projection < 0) != (rng.random(projection.shape) < self.flip), -1.0, 1.0)

    @classmethod
    def guess(cls, y: Array, power: float, given: dict[str, Any]) -> Self:
        return cls(**{"flip": 0.05, **given})

    def learn(self, y: Array, mean: Array, variance: Array) -> Self:
        log_flipped = _CLEAN.log_evidence(-y, mean, variance) - self.log_evidence(y, mean, variance)
        return replace(self, flip=float(np.clip(self.flip * np.exp(log_flipped).mean(), 1e-12, 0.49)))
