"""The 0/1 prior of group testing."""

from dataclasses import dataclass

import numpy as np

from swamp.checks import Array
from swamp.priors.base import Components, Prior


@dataclass(frozen=True)
class Binary(Prior):
    """P₀(x) = (1 − ρ) δ(x) + ρ δ(x − 1)."""

    @staticmethod
    def slab(precision: float, field: float, parameters: Array) -> tuple[float, float, float]:
        return 1.0, 0.0, field - precision / 2

    def slab_components(self) -> Components:
        return Components(np.ones(1), np.ones(1), np.zeros(1))

    def sample_slab(self, rng: np.random.Generator, count: int) -> Array:
        return np.ones(count)

    def alphabet(self) -> Array:
        return np.array([0.0, 1.0])
