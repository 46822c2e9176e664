"""The shape of each coefficient's posterior, given that it is not zero, and the intervals that follow from it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from swamp.checks import Array

# Fewer draws than this say less of a coefficient's tails than a Gaussian with its mean and variance does.
_FEWEST_DRAWS = 40


@dataclass(frozen=True, eq=False)
class Marginals(ABC):
    """What a solver knows of the non-zero values beyond their mean and variance. `factors` give them their units."""

    factors: Array | float = field(default=1.0, kw_only=True)

    @abstractmethod
    def quantile(self, shares: Array, part: Callable[[Array], Array]) -> Array:
        """For each of the first coefficients, the value below which lies its share of its real or imaginary `part`.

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

    def quantile(self, shares: Array, part: Callable[[Array], Array]) -> Array:
        quantiles, ends = np.full(shares.size, np.nan), np.cumsum(self.counts)
        for column in np.flatnonzero(self.counts[: shares.size] >= _FEWEST_DRAWS):
            values, share = part(self.values[ends[column] - self.counts[column] : ends[column]]), shares[column]
            # The k-th of n draws has k/(n + 1) of the law below it, on average. Rounding is towards the tail.
            rank = np.floor(share * (values.size + 1)) if share < 0.5 else np.ceil(share * (values.size + 1))
            quantiles[column] = np.sort(values)[int(np.clip(rank, 1, values.size)) - 1]
        return quantiles


def credible_interval(
    mean: Array, variance: Array, probability: Array, marginals: Marginals | None, level: float
) -> tuple[Array, Array]:
    """The bounds of `Result.interval`."""
    from scipy.special import ndtri

    chance = np.maximum(probability.astype(float), np.finfo(float).tiny)
    centre = mean / chance
    spread = np.maximum(variance / chance - (1 - chance) * np.abs(centre) ** 2, 0)
    deviation = np.sqrt(spread / 2 if np.iscomplexobj(mean) else spread)
    tail = np.full(mean.shape, (1 - level) / 2)

    def slab_quantile(shares: Array, part: Callable[[Array], Array]) -> Array:
        inside = (shares > 0) & (shares < 1)
        safe = np.where(inside, shares, 0.5)
        values = part(centre) + deviation * ndtri(safe)
        if marginals is not None:
            known = marginals.quantile(safe, part) * marginals.factors
            values = np.where(np.isnan(known), values, known)
        return np.where(inside, values, np.where(shares <= 0, -np.inf, np.inf))

    def quantile(shares: Array, part: Callable[[Array], Array]) -> Array:
        """It is zero, unless the slab reaches the share below zero, or does not even with the spike."""
        with_spike, without = slab_quantile(1 - (1 - shares) / chance, part), slab_quantile(shares / chance, part)
        return np.asarray(np.clip(0, with_spike, without))

    def bound(shares: Array) -> Array:
        values = quantile(shares, np.real)
        return (values + 1j * quantile(shares, np.imag) if np.iscomplexobj(mean) else values).astype(mean.dtype)

    return bound(tail), bound(1 - tail)
