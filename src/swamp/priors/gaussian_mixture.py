"""The Gaussian-mixture prior."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from swamp.checks import Array
from swamp.compiled.beliefs import Beliefs
from swamp.priors.base import least_width
from swamp.priors.mixture import Mixture
from swamp.priors.readings import FEWEST_MEMBERS, Readings

# Two components are alike up to this symmetric Kullback-Leibler divergence, roughly.
_ALIKE = 0.1
# One Gaussian explains values such as ±1 with too many non-zeros, so a split is tried with these shares of them.
_KEPT = (1, 0.7, 0.5, 0.35)
# After a split, each of the two has this share of the variance as its own, and any third this share of the weight.
_WIDTH, _SPARE = 0.05, 0.005
# The log likelihood that a split must gain, for the parameter that it puts to use.
_SPLIT_GAIN = 1
# No split is tried if one reading is this many times as precise as the median one.
_UNEVEN = 100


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

    def learn(self, beliefs: Beliefs) -> Self:
        """One EM step, and a split of components that it has made alike, since it would never part them again."""
        learned = super().learn(beliefs)
        # Means that are all exactly 0 are held there, or have yet to be learned.
        if beliefs.group_size > 1 or not np.any(self.means) or not (splits := learned._splits()):
            return learned
        # A few columns that are far better measured than the rest set the width, and a split would fit noise.
        if beliefs.precision.max() > _UNEVEN * np.median(beliefs.precision):
            return learned
        readings = Readings.of(beliefs)
        fits = [readings.log_likelihood(prior.rho, *prior.components()) for prior in (learned, *splits)]
        return (learned, *splits)[int(np.argmax([fits[0] + _SPLIT_GAIN, *fits[1:]]))]

    def learn_slab(self, beliefs: Beliefs) -> dict[str, Any]:
        weights, means, variances = self.learn_components(beliefs)
        least, counts = least_width(beliefs), weights * beliefs.probability.sum()
        # As in BernoulliGauss, each component imagines one more member at 0.
        variances = np.maximum(variances + means**2 / (1 + counts), least)
        # EM narrows a component that stands apart from 0 so slowly that the solver is stuck before it has.
        if (apart := np.flatnonzero((self.components()[1] ** 2 > self.variances) & (counts > FEWEST_MEMBERS))).size:
            readings = Readings.of(beliefs)
            members = readings.members(readings.log_joint(self.rho, *self.components()))
            for k in apart[members[apart].any(axis=1)]:
                means[k], variances[k] = readings.cluster(members[k], variances[k], least)
        return {"weights": weights, "means": means, "variances": variances}

    def _splits(self) -> list[Self]:
        """Priors of the same power, in which components that are alike give way to two either side of their mean."""
        weights, means, variances = self.components()
        gaps = np.subtract.outer(means, means) ** 2 / np.add.outer(variances, variances)
        gaps += np.log(np.divide.outer(variances, variances)) ** 2 / 2 + np.diag(np.full(means.size, np.inf))
        if gaps.min() > _ALIKE:
            return []
        first, second = np.unravel_index(gaps.argmin(), gaps.shape)
        pair, alike, splits = [first, second], np.append(first, np.flatnonzero(gaps[first] <= _ALIKE)), []
        for kept in _KEPT:
            new_weights, new_means, new_variances = self.components()
            new_weights[alike] = _SPARE * weights[alike].sum()
            new_weights[pair] = kept * weights[alike].sum() / 2
            new_means[pair] = means[first] + np.sqrt((1 - _WIDTH) * variances[first] / kept) * np.array([-1, 1])
            new_variances[pair] = _WIDTH * variances[first] / kept
            rho = self.rho * min(float(new_weights.sum()), 1)
            slab: dict[str, Any] = {"weights": new_weights, "means": new_means, "variances": new_variances}
            splits.append(replace(self, rho=rho, **slab))
        return splits
