"""One-bit measurements."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from swamp.channels.base import Kind, OneBit, RowLikelihood
from swamp.channels.normal import beyond, interval, log_cdf, log_cdf_derivatives
from swamp.checks import Array, check_number


@dataclass(frozen=True)
class Sign(OneBit):
    """y = sign(z + N(0, variance)); with noise, this is the probit model."""

    variance: float = 0.0

    is_log_concave: ClassVar[bool] = True
    sampled_parameters: ClassVar[Mapping[str, Kind]] = {"variance": "noise"}

    def __post_init__(self) -> None:
        check_number("the noise variance", self.variance, "[0, inf)")

    def log_evidence(self, y: Array, mean: Array, variance: Array) -> Array:
        return log_cdf(y * mean / np.sqrt(variance + self.variance))

    def score(self, y: Array, mean: Array, variance: Array) -> tuple[Array, Array]:
        factor = y / np.sqrt(variance + self.variance)
        slope, curvature = log_cdf_derivatives(factor * mean)
        return factor * slope, factor**2 * curvature

    def row_likelihood(self, y: Array, blur: float) -> RowLikelihood:
        return interval, *beyond(y, 0), (self.variance + blur) ** -0.5, 0, 1

    def sample(self, rng: np.random.Generator, projection: Array) -> Array:
        return np.where(rng.normal(projection, np.sqrt(self.variance)) < 0, -1.0, 1.0)

    @classmethod
    def guess(cls, y: Array, power: float, given: dict[str, Any]) -> Self:
        return cls(**{"variance": power / 10, **given})

    def learn(self, y: Array, mean: Array, variance: Array) -> Self:
        return replace(self, variance=self.variance * self.noise_step(y, mean, variance))
