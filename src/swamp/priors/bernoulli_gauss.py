"""The Bernoulli-Gauss prior."""

import math
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from swamp.checks import Array, check_number
from swamp.compiled.beliefs import Beliefs
from swamp.priors.base import Components, Prior, least_width


@dataclass(frozen=True)
class BernoulliGauss(Prior):
    """P₀(x) = (1 − ρ) δ(x) + ρ N(x; mean, variance).

    x is real, even where the matrix and y are complex. A complex x has the prior `ComplexBernoulliGauss`.
    """

    slab_is_gaussian: ClassVar[bool] = True
    slab_is_continuous: ClassVar[bool] = True

    mean: float = 0.0
    variance: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("mean", self.mean)
        check_number("variance", self.variance, "(0, inf)")

    @staticmethod
    def slab(precision: float, field: float, parameters: Array) -> tuple[float, float, float]:
        mean, variance = parameters[0], parameters[1]
        narrowing = 1 + precision * variance
        shrink = 1 / narrowing  # the logarithm does not wait for this division
        exponent = (field * field * variance + 2 * field * mean - precision * mean * mean) * shrink
        return (mean + field * variance) * shrink, variance * shrink, (exponent - math.log(narrowing)) / 2

    def slab_parameters(self) -> list[float]:
        return [self.mean, self.variance]

    def slab_components(self) -> Components:
        return Components(np.ones(1), np.array([self.mean], float), np.array([self.variance], float))

    def sample_slab(self, rng: np.random.Generator, count: int) -> Array:
        return rng.normal(self.mean, math.sqrt(self.variance), count)

    @classmethod
    def guess(cls, rho: float, power: float, given: dict[str, Any]) -> Self:
        return cls(**{"rho": rho, "variance": power, **given})

    def rescaled(self, factor: float) -> Self:
        return replace(self, mean=factor * self.mean, variance=factor**2 * self.variance)

    def learn_slab(self, beliefs: Beliefs) -> dict[str, Any]:
        shrink = 1 / (1 + beliefs.precision * self.variance)
        shift = self.variance * (beliefs.field - beliefs.precision * self.mean) * shrink
        # One more non-zero is imagined at 0, so that a few similar values are not taken for a law.
        count = float(beliefs.probability.sum())
        mean = self.mean + (float(beliefs.probability @ shift) - self.mean) / (count + 1)
        variance = (float(beliefs.probability @ (shift**2 + self.variance * shrink)) + self.mean**2) / max(count, 1)
        return {"mean": mean, "variance": max(variance, least_width(beliefs))}
