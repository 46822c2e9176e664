"""Signals whose non-zeros are Laplace distributed."""

import math
from dataclasses import dataclass

import numpy as np

from swamp.checks import Array, check_number
from swamp.priors.base import Prior


@dataclass(frozen=True)
class Laplace(Prior):
    """Zero with probability 1 − ρ, and otherwise of a density in proportion to exp(−|x| √(2/variance)).

    It has no `slab`, so it draws signals but cannot be told to message passing.
    """

    variance: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("variance", self.variance, "(0, inf)")

    def sample_slab(self, rng: np.random.Generator, count: int) -> Array:
        return rng.laplace(0, math.sqrt(self.variance / 2), count)

    def moments(self) -> tuple[float, float]:
        return 0.0, self.rho * self.variance
