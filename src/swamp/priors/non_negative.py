"""The non-negative prior."""

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from swamp.checks import Array, check_number
from swamp.compiled.beliefs import Beliefs
from swamp.priors.base import Prior, least_width


@dataclass(frozen=True)
class NonNegative(Prior):
    """Zero with probability 1 − ρ, and otherwise the absolute value of N(0, variance)."""

    slab_is_continuous: ClassVar[bool] = True

    variance: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("variance", self.variance, "(0, inf)")

    @staticmethod
    def slab(precision: float, field: float, parameters: Array) -> tuple[float, float, float]:
        # The posterior is `width` times N(u, 1) cut off at zero; `hazard` is φ(u)/Ψ(u).
        width = math.sqrt(parameters[0] / (1 + precision * parameters[0]))
        u = field * width
        if u > -4:
            log_mass = u * u / 2 + math.log(math.erfc(-u / math.sqrt(2)))
            hazard = math.sqrt(2 / math.pi) * math.exp(-log_mass)
            mean = u + hazard
            variance = 1 - hazard * mean
        else:
            # Laplace's continued fraction gives the same without cancellation.
            tail = 0.0
            for term in range(40, 1, -1):
                tail = term / (tail - u)
            mean = 1 / (tail - u)
            variance = mean * (tail - mean)
            log_mass = math.log(math.sqrt(2 / math.pi) / (mean - u))
        return width * mean, width * width * variance, log_mass + math.log(width / math.sqrt(parameters[0]))

    def slab_parameters(self) -> list[float]:
        return [self.variance]

    def sample_slab(self, rng: np.random.Generator, count: int) -> Array:
        return np.abs(rng.normal(0, math.sqrt(self.variance), count))

    @classmethod
    def guess(cls, rho: float, power: float, given: dict[str, Any]) -> Self:
        return cls(**{"rho": rho, "variance": power, **given})

    def rescaled(self, factor: float) -> Self:
        return replace(self, variance=factor**2 * self.variance)

    def learn_slab(self, beliefs: Beliefs) -> dict[str, Any]:
        variance = float(np.sum(beliefs.variance + beliefs.mean**2) / beliefs.probability.sum())
        return {"variance": max(variance, least_width(beliefs))}
