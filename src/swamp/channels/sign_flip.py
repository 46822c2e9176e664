"""One-bit measurements, some of them flipped."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from swamp.channels.base import Kind, OneBit, RowLikelihood
from swamp.channels.normal import beyond, interval, noisy_threshold
from swamp.channels.sign import Sign
from swamp.checks import Array, check_number

_CLEAN = Sign()


@dataclass(frozen=True)
class SignFlip(OneBit):
    """y = sign(z), reversed with probability `flip`, in (0, 1/2)."""

    flip: float

    sampled_parameters: ClassVar[Mapping[str, Kind]] = {"flip": "rate"}

    def __post_init__(self) -> None:
        check_number("flip", self.flip, "(0, 0.5)")

    def _evidence(self, y: Array, mean: Array, variance: Array) -> tuple[Array, Array, Array]:
        return noisy_threshold(y, mean, variance, self.flip, 1 - 2 * self.flip)

    def log_evidence(self, y: Array, mean: Array, variance: Array) -> Array:
        return self._evidence(y, mean, variance)[0]

    def score(self, y: Array, mean: Array, variance: Array) -> tuple[Array, Array]:
        return self._evidence(y, mean, variance)[1:]

    def row_likelihood(self, y: Array, blur: float) -> RowLikelihood:
        return interval, *beyond(y, 0), blur**-0.5, self.flip, 1 - 2 * self.flip

    def sample(self, rng: np.random.Generator, projection: Array) -> Array:
        return np.where((projection < 0) != (rng.random(projection.shape) < self.flip), -1.0, 1.0)

    @classmethod
    def guess(cls, y: Array, power: float, given: dict[str, Any]) -> Self:
        return cls(**{"flip": 0.05, **given})

    def learn(self, y: Array, mean: Array, variance: Array) -> Self:
        log_flipped = _CLEAN.log_evidence(-y, mean, variance) - self.log_evidence(y, mean, variance)
        return replace(self, flip=float(np.clip(self.flip * np.exp(log_flipped).mean(), 1e-12, 0.49)))
