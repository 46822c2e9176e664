"""The shape of each coefficient's posterior, given that it is not zero, and the intervals that follow from it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from swamp.checks import Array

Part = Callable[[Array], Array]

# A coefficient's interval is [0, 0] up to a probability of this times 1 − level. Some limit is needed, or no interval
# would ever rule an effect out. This one still lets a hundred columns share an effect at the level 0.95.
_NEGLIGIBLE = 0.2


@dataclass(frozen=True, eq=False)
class Marginals(ABC):
    """What a solver knows of the non-zero values beyond their mean and variance. `factors` give them their units."""

    factors: Array | float = field(default=1.0, kw_only=True)

    @abstractmethod
    def quantile(self, columns: Array, shares: Array, guesses: Array, part: Part) -> Array:
        """For each of these coefficients, the value below which lies its share of its real or imaginary `part`.

        It is in the solver's units, as are the `guesses`, which stand where nothing better is known.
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

    def quantile(self, columns: Array, shares: Array, guesses: Array, part: Part) -> Array:
        counts, starts = self.counts[columns], (np.cumsum(self.counts) - self.counts)[columns]
        values, low = part(self.values), shares < 0.5
        ordered = values[np.lexsort((values, np.repeat(np.arange(self.counts.size), self.counts)))]
        # The k-th of n independent draws has k/(n + 1) of the law beyond it. A chain's come in runs, so go one further.
        ranks = np.floor(np.minimum(shares, 1 - shares) * (counts + 1)).astype(int) - 1
        quantiles, seen, inward = self._in_range(guesses, values), counts > 0, np.maximum(ranks - 1, 0)
        drawn = ordered[np.where(low, starts + inward, starts + counts - 1 - inward)[seen]]
        further = np.where(low[seen], np.minimum(drawn, quantiles[seen]), np.maximum(drawn, quantiles[seen]))
        quantiles[seen] = np.where(ranks[seen] >= 1, drawn, further)
        return quantiles

    @staticmethod
    def _in_range(guesses: Array, values: Array) -> Array:
        """Too few draws do not reach a tail. All coefficients' draws still show if the slab has atoms, or one sign."""
        if not values.size:
            return guesses.copy()
        if (atoms := np.unique(values)).size ** 2 < values.size:
            return np.asarray(atoms[np.abs(guesses[:, None] - atoms).argmin(axis=1)])
        return np.asarray(np.clip(guesses, 0 if atoms[0] > 0 else -np.inf, 0 if atoms[-1] < 0 else np.inf))


def credible_interval(
    mean: Array, variance: Array, probability: Array, marginals: Marginals | None, level: float
) -> tuple[Array, Array]:
    """The bounds of `Result.interval`: the posterior's quantiles at p (1 − level)/2 from either end.

    Tails of (1 − level)/2 would hold all of a small p. An effect that many columns could stand for would then be
    in no column's interval. Where `marginals` do not tell, a non-zero is the Gaussian that fits its moments.
    """
    from scipy.special import ndtri

    columns, tail = np.flatnonzero(probability > _NEGLIGIBLE * (1 - level)), (1 - level) / 2
    chance = np.minimum(probability[columns].astype(float), 1)
    centre, odds_of_zero = mean[columns] / chance, 1 / chance - 1
    spread = np.maximum(variance[columns] / chance - (1 - chance) * np.abs(centre) ** 2, 0)
    deviation = np.sqrt(spread / 2 if np.iscomplexobj(mean) else spread)

    def slab_quantile(share: Array | float, part: Part) -> Array:
        shares = np.broadcast_to(share, columns.shape)
        values, inside = np.where(shares <= 0, -np.inf, np.inf), (shares > 0) & (shares < 1)
        values[inside] = part(centre[inside]) + deviation[inside] * ndtri(shares[inside])
        if marginals is not None and inside.any():
            factors = np.take(marginals.factors, columns[inside]) if np.ndim(marginals.factors) else marginals.factors
            values[inside] = factors * marginals.quantile(
                columns[inside], shares[inside], values[inside] / factors, part
            )
        return values

    def bounds(part: Part) -> Array:
        """A bound is zero, unless the slab alone fills the tail, or the tail is not full even with the spike."""
        found = np.zeros((2, mean.size))
        found[0, columns] = np.clip(0, slab_quantile(tail - odds_of_zero, part), slab_quantile(tail, part))
        found[1, columns] = np.clip(0, slab_quantile(1 - tail, part), slab_quantile(1 - tail + odds_of_zero, part))
        return found

    lower, upper = bounds(np.real) + 1j * bounds(np.imag) if np.iscomplexobj(mean) else bounds(np.real)
    return lower.astype(mean.dtype), upper.astype(mean.dtype)
