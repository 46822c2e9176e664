"""Signals whose non-zeros have heavy tails."""

import math
from dataclasses import dataclass

import numpy as np

from swamp.checks import Array, check_number
from swamp.priors.base import Prior


@dataclass(frozen=True)
class StudentT(Prior):
    """Zero with probability 1 − ρ, and otherwise `scale` times Student's t with so many `degrees` of freedom.

    The variance is infinite unless `degrees` is above 2. It has no `slab`, so it draws signals but cannot be told
    to message passing.
    """

    degrees: float = 3.0
    scale: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("degrees", self.degrees, "(0, inf)")
        check_number("scale", self.scale, "(0, inf)")

    def sample_slab(self, rng: np.random.Generator, count: int) -> Array:
        return self.scale * rng.standard_t(self.degrees, count)

    def moments(self) -> tuple[float, float]:
        return 0.0, self.rho * self.scale**2 * self.degrees / (self.degrees - 2) if self.degrees > 2 else math.inf
