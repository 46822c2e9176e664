"""The shape of each coefficient's posterior, given that it is not zero, and the intervals that follow from it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from swamp.checks import Array

Part = Callable[[Array], Array]

# A probability counts as at least this, which is far below any tail, so that it can divide.
_LEAST_CHANCE = 1e-30


@dataclass(frozen=True, eq=False)
class Marginals(ABC):
    """What a solver knows of the non-zero values beyond their mean and variance. `factors` give them their units."""

    factors: Array | float = field(default=1.0, kw_only=True)

    @abstractmethod
    def quantile(self, columns: Array, shares: Array, part: Part) -> Array:
        """For each of these coefficients, the value below which lies its share of its real or imaginary `part`.

        It is in the solver's units, and NaN where it is not known.
        """

    def scaled(self, factors: Array | float) -> Self:
        """Those of the coefficients times these factors, none of them negative."""
        return replace(self, factors=self.factors * factors)


@dataclass(frozen=True, eq=False)
class Draws(Marginals):
    """The non-zero `values` that a sampler drew: `counts[0]` for the first coefficient, and so on."""

    counts: Array
    values: Array

    @classmethod
    def of(cls, supports: Sequence[Array], values: Sequence[Array], n: int) -> Self:
        """From the non-zero columns of each draw of `n` coefficients, and their values."""
        columns = np.concatenate(supports).astype(np.intp)
        return cls(np.bincount(columns, minlength=n), np.concatenate(values)[np.argsort(columns, kind="stable")])

    def quantile(self, columns: Array, shares: Array, part: Part) -> Array:
        counts, starts = self.counts[columns], (np.cumsum(self.counts) - self.counts)[columns]
        # The k-th of n draws has k/(n + 1) of the law below it, on average. Rounding is towards the tail.
        ranks = np.where(shares < 0.5, np.floor(shares * (counts + 1)), np.ceil(shares * (counts + 1))).astype(int)
        values, known = part(self.values), (ranks >= 1) & (ranks <= counts)
        ordered = values[np.lexsort((values, np.repeat(np.arange(self.counts.size), self.counts)))]
        quantiles = np.full(columns.size, np.nan)
        quantiles[known] = ordered[(starts + ranks - 1)[known]]
        return quantiles


def credible_interval(
    mean: Array, variance: Array, probability: Array, marginals: Marginals | None, level: float
) -> tuple[Array, Array]:
    """The bounds of `Result.interval`. Where `marginals` do not tell, a non-zero is the Gaussian that fits."""
    from scipy.special import ndtri

    chance = np.clip(probability.astype(float), _LEAST_CHANCE, 1)
    centre = mean / chance
    spread = np.maximum(variance / chance - (1 - chance) * np.abs(centre) ** 2, 0)
    deviation = np.sqrt(spread / 2 if np.iscomplexobj(mean) else spread)
    tail = np.full(mean.shape, (1 - level) / 2)

    def slab_quantile(shares: Array, part: Part) -> Array:
        values, columns = np.where(shares <= 0, -np.inf, np.inf), np.flatnonzero((shares > 0) & (shares < 1))
        values[columns] = part(centre[columns]) + deviation[columns] * ndtri(shares[columns])
        if marginals is not None:
            factors = np.broadcast_to(marginals.factors, mean.shape)[columns]
            known = marginals.quantile(columns, shares[columns], part) * factors
            values[columns] = np.where(np.isnan(known), values[columns], known)
        return values

    def quantile(shares: Array, part: Part) -> Array:
        """It is zero, unless the slab reaches the share below zero, or does not even with the spike."""
        with_spike, without = slab_quantile(1 - (1 - shares) / chance, part), slab_quantile(shares / chance, part)
        return np.asarray(np.clip(0, with_spike, without))

    def bound(shares: Array) -> Array:
        values = quantile(shares, np.real)
        return (values + 1j * quantile(shares, np.imag) if np.iscomplexobj(mean) else values).astype(mean.dtype)

    return bound(tail), bound(1 - tail)
