"""The circular Bernoulli-Gauss prior, for a complex signal."""

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from swamp.checks import Array, check_number
from swamp.compiled.beliefs import Beliefs
from swamp.priors.base import Components, Prior, least_width


@dataclass(frozen=True)
class ComplexBernoulliGauss(Prior):
    """P₀(x) = (1 − ρ) δ(x) + ρ exp(−|x|²/variance) / (π variance), for a complex x.

    The real and the imaginary part are zero together. A non-zero has a uniform phase, and `variance` is its E|x|².
    """

    is_complex: ClassVar[bool] = True
    slab_is_gaussian: ClassVar[bool] = True
    slab_is_continuous: ClassVar[bool] = True
    mean: ClassVar[float] = 0.0

    variance: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("variance", self.variance, "(0, inf)")

    @staticmethod
    def slab(precision: float, field: float, parameters: Array) -> tuple[float, float, float]:
        narrowing = 1 + precision * parameters[0]
        variance = parameters[0] / narrowing
        return field * variance, variance, field * variance * field - math.log(narrowing)

    def slab_parameters(self) -> list[float]:
        return [self.variance]

    def slab_components(self) -> Components:
        return Components(np.ones(1), np.array([self.mean], float), np.array([self.variance], float))

    def sample_slab(self, rng: np.random.Generator, count: int) -> Array:
        return rng.normal(0, math.sqrt(self.variance / 2), 2 * count).view(np.complex128)

    @classmethod
    def guess(cls, rho: float, power: float, given: dict[str, Any]) -> Self:
        return cls(**{"rho": rho, "variance": power, **given})

    def rescaled(self, factor: float) -> Self:
        return replace(self, variance=factor**2 * self.variance)

    def learn_slab(self, beliefs: Beliefs) -> dict[str, Any]:
        variance = float(np.sum(beliefs.variance + np.abs(beliefs.mean) ** 2) / beliefs.probability.sum())
        return {"variance": max(variance, least_width(beliefs))}
