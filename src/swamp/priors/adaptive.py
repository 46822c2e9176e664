"""The prior that assumes no one size of effect: a Gaussian mixture that chooses its own components."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from swamp.checks import Array
from swamp.compiled.beliefs import Beliefs
from swamp.priors.gaussian_mixture import GaussianMixture
from swamp.priors.mixing import best_weights, log_sum
from swamp.priors.readings import FEWEST_MEMBERS, Readings

# Neighbouring variances on the ladder have this ratio, or the least power of it that needs no more than so many rungs.
_RATIO, _MOST_RUNGS = 4.0, 16
# Components with a mean square of up to about `_FAINT` squared standard errors could as well be noise. They are
# charged for as if this many times √N more zeros had been seen, which is about the error of such a count.
_FAINT, _MORE_ZEROS = 10, 1.0
# The log likelihood that a cluster must gain, were all non-zeros in it, for its mean and its variance.
_CLUSTER_COST = 4
# A new cluster starts from the readings that are beyond about this many squared standard errors.
_CLEAR = 4
# The weights go this share of the way to the best ones. The solver answers a change of the prior by changing the
# readings the other way, so that a full step would swing for ever.
_STEP = 0.3
# A component that expects fewer members than this is dropped, since each costs time in a sweep.
_EMPTY = 0.01
# No step is made towards weights within this squared number of standard errors. Neighbouring rungs would trade
# members for hundreds of iterations, to no effect on the estimate.
_NEGLIGIBLE = 0.02
# A reading this large, from a run that is blowing up, would overflow when squared.
_OVERFLOWS = 1e150


@dataclass(frozen=True)
class Adaptive(GaussianMixture):
    """A Gaussian mixture whose components, and their number, are learned. Give the class as the prior.

    Each EM step weighs a ladder of zero-mean Gaussians, from a coefficient's standard error up to the largest effect,
    and a cluster on either side of zero. So it suits effects of many sizes, heavy tails, and values such as ±1.
    """

    variances: Sequence[float] = (1.0,)

    @property
    def mean(self) -> float:
        """The mean of a non-zero."""
        weights, means, _ = self.components()
        return float(weights @ means)

    @property
    def variance(self) -> float:
        """The variance of a non-zero."""
        weights, means, variances = self.components()
        return float(weights @ (variances + (means - self.mean) ** 2))

    @classmethod
    def guess(cls, rho: float, power: float, given: dict[str, Any]) -> Self:
        if held := sorted(set(given) - {"rho"}):
            raise ValueError(f"{cls.__name__} chooses its own components; to hold the {held[0]}, use GaussianMixture")
        return cls(rho, variances=(power,))

    def learn(self, beliefs: Beliefs) -> Self:
        """A step towards the best weights for the present readings, unless they can hardly be told from these."""
        readings, n = Readings.of(beliefs), beliefs.mean.size
        if not (readings.probability.any() and np.abs(readings.values).max() < _OVERFLOWS):
            return self
        present = readings.log_joint(self.rho, *self.components())
        least = 1 / (beliefs.precision.mean() * math.sqrt(beliefs.group_size))
        ladder = _ladder(readings, least)
        clusters = [] if self.is_complex else self._clusters(readings, readings.members(present), least)
        means, variances = np.array([(0, 0), *((0, rung) for rung in ladder), *clusters]).T
        logs, before = readings.log_likelihoods(means, variances), self._shares_of(means, ladder)
        faintness = (variances > 0) / (1 + (means**2 + variances) / (_FAINT * least))
        costs = 1 + _MORE_ZEROS / math.sqrt(n) * faintness
        tolls = _CLUSTER_COST / (1 + beliefs.probability.sum()) * (means != 0)
        counts, total = readings.counts, float(n)
        if beliefs.group_size > 1:  # then the group tells which are zero, far better than a reading does
            counts, total, logs[0], present[0] = counts * readings.probability, self.rho * n, -np.inf, -np.inf
        best = best_weights(logs, counts, costs + tolls, before + _EMPTY / n)
        best *= 1 + tolls / costs  # a toll decides whether there is a cluster, and must not bias ρ
        best *= total / best.sum()
        best[0] += 0.5
        best[ladder.size] += 0.5  # half a member on the top rung keeps ρ from 0, and leaves room for a larger effect
        changes = log_sum(logs + np.log(best / (n + 1) + 1e-300)[:, None]) - log_sum(present)
        if counts @ changes**2 < _NEGLIGIBLE:
            return self
        members = (_STEP * best + (1 - _STEP) * (n + 1) * before)[1:]
        kept = np.flatnonzero(members > _EMPTY)
        rho = min(float(members.sum()), n + 0.5) / (n + 1)
        return replace(self, rho=rho, weights=members[kept], means=means[kept + 1], variances=variances[kept + 1])

    def _clusters(self, readings: Readings, present: Array, least: float) -> list[tuple[float, float]]:
        """The mean and variance of a cluster below zero and of one above: the present one refitted, or a new one."""
        _, means, variances = self.components()
        non_zeros, squares = readings.counts * readings.probability, readings.values**2 * readings.precision
        clusters = []
        for side in (-1, 1):
            if (own := side * means > 0).any():
                members, first = present[own].sum(axis=0), variances[own][0]
            else:
                members, first = non_zeros * (side * readings.values > 0) * squares / (squares + _CLEAR), least
            if members.sum() > (_EMPTY if own.any() else FEWEST_MEMBERS):
                mean, variance = readings.cluster(members, first, least)
                clusters += [(mean, variance)] if side * mean > 0 else []
        return clusters

    def _shares_of(self, means: Array, ladder: Array) -> Array:
        """The present prior as shares of the zeros, the rungs, and the clusters with the last of these `means`."""
        weights, own_means, variances = self.components()
        places = np.interp(np.log(variances), np.log(ladder), np.arange(ladder.size))
        on_rungs = np.maximum(1 - np.abs(places - np.arange(ladder.size)[:, None]), 0) * (own_means == 0)
        in_clusters = np.outer(np.sign(means[1 + ladder.size :]), own_means) > 0
        return np.append(1 - self.rho, self.rho * np.vstack([on_rungs, in_clusters]) @ weights)


@dataclass(frozen=True)
class ComplexAdaptive(Adaptive):
    """`Adaptive` for a complex x. Its components are circular, so it has no clusters; a variance is E|x|²."""

    is_complex: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if np.any(self.means):
            raise ValueError(f"a complex slab is circular, so its means must be zero, not {self.means}")


def _ladder(readings: Readings, least: float) -> Array:
    """Variances from `least`, below which a slab passes for the spike, to the largest square that noise cannot make."""
    noise = 2 * math.log(readings.counts.sum()) / readings.parts / readings.precision
    largest = max(float(np.max(readings.values**2 - noise)), _FAINT * least)
    span = math.log(largest / least, _RATIO)
    steps = np.arange(0, span, math.ceil(span / (_MOST_RUNGS - 1)))
    # They hang from the top, which hardly moves. Rungs that followed the noise would keep a run from settling.
    return np.append(least, largest / _RATIO ** steps[::-1])
