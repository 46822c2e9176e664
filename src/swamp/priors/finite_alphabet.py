"""The prior on finitely many values."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from swamp.checks import Array
from swamp.compiled.beliefs import Beliefs
from swamp.priors.mixture import Mixture


@dataclass(frozen=True)
class FiniteAlphabet(Mixture):
    """P₀(x) = (1 − ρ) δ(x) + ρ Σₖ weightsₖ δ(x − valuesₖ).

    The weights are normalised, and equal if left out. Use ρ = 1 for an alphabet without zero.
    """

    settings: ClassVar[tuple[str, ...]] = ("values",)

    values: Sequence[float] = (-1.0, 1.0)
    weights: Sequence[float] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        values = self._store("values")
        if not values.all():
            raise ValueError("values lists the non-zero values only; 1 - rho is the probability of zero")
        self._store("weights", values.size, default=1.0)

    def components(self) -> tuple[Array, Array, Array]:
        return np.array(self.weights), np.array(self.values), np.zeros(len(self.values))

    def learn_slab(self, beliefs: Beliefs) -> dict[str, Any]:
        return {"weights": self.learn_components(beliefs)[0]}

    def alphabet(self) -> Array:
        return np.array([*self.values, 0.0] if self.rho < 1 else self.values)
