"""The Gaussian-mixture prior."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from swamp.checks import Array
from swamp.compiled.beliefs import Beliefs
from swamp.priors.base import least_width
from swamp.priors.mixture import Mixture


@dataclass(frozen=True)
class GaussianMixture(Mixture):
    """P₀(x) = (1 − ρ) δ(x) + ρ Σₖ weightsₖ N(x; meansₖ, variancesₖ).

    The weights are normalised, and equal if left out; the means are then zero.
    """

    slab_is_continuous: ClassVar[bool] = True

    weights: Sequence[float] | None = None
    means: Sequence[float] | None = None
    variances: Sequence[float] = (0.1, 1.9)

    def __post_init__(self) -> None:
        super().__post_init__()
        count = self._store("variances").size
        self._store("weights", count, default=1.0)
        self._store("means", count, default=0.0)

    def components(self) -> tuple[Array, Array, Array]:
        return np.array(self.weights), np.array(self.means), np.array(self.variances)

    @classmethod
    def guess(cls, rho: float, power: float, given: dict[str, Any]) -> Self:
        count = max((np.size(value) for name, value in given.items() if name != "rho"), default=3)
        widths = 10.0 ** np.arange(count)
        return cls(**{"rho": rho, "variances": power * widths / widths.mean(), **given})

    def rescaled(self, factor: float) -> Self:
        _, means, variances = self.components()
        return replace(self, means=tuple(factor * means), variances=tuple(factor**2 * variances))

    def learn_slab(self, beliefs: Beliefs) -> dict[str, Any]:
        weights, means, variances = self.learn_components(beliefs)
        # As in BernoulliGauss, each component imagines one more member at 0.
        variances += means**2 / (1 + weights * beliefs.probability.sum())
        return {"weights": weights, "means": means, "variances": np.maximum(variances, least_width(beliefs))}
