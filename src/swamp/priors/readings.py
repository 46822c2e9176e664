"""What the measurements say of each coefficient, in the form in which a mixture is fitted to it."""

from typing import NamedTuple, Self

import numpy as np

from swamp.checks import Array
from swamp.compiled.beliefs import Beliefs
from swamp.priors.mixing import log_sum

FEWEST_MEMBERS = 2
"""Fewer coefficients than this make no cluster."""

# Of very many readings, these many at either end are kept, and twice as many stand for all those between.
_EXTREMES = 1000


class Readings(NamedTuple):
    """Coefficients read as `values`, with Gaussian errors of variance 1/`precision`.

    Attributes
    ----------
    values, precision : ndarray
        The paper's R and 1/Σ². A complex reading is given by its magnitude.
    probability : ndarray
        That of being non-zero, under the prior so far.
    counts : ndarray
        How many coefficients each stands for.
    parts : int
        The real numbers in a coefficient: 1, or 2 if it is complex.
    """

    values: Array
    precision: Array
    probability: Array
    counts: Array
    parts: int

    @classmethod
    def of(cls, beliefs: Beliefs) -> Self:
        """Those of the coefficients that were measured at all, or an even sample of them."""
        parts = 2 if np.iscomplexobj(beliefs.field) else 1
        field, precision = np.abs(beliefs.field) if parts == 2 else beliefs.field, beliefs.precision
        kept = np.flatnonzero(precision > 0)
        counts = np.ones(kept.size)
        if kept.size > 4 * _EXTREMES:
            stride = kept.size / (2 * _EXTREMES) - 1
            counts = np.pad(np.full(2 * _EXTREMES, stride), _EXTREMES, constant_values=1)
            kept = kept[np.argsort(field[kept] / np.sqrt(precision[kept]))[(counts.cumsum() - counts / 2).astype(int)]]
        return cls(field[kept] / precision[kept], precision[kept], beliefs.probability[kept], counts, parts)

    def log_likelihoods(self, means: Array, variances: Array) -> Array:
        """A row for each Gaussian and a column for each reading, up to a constant in each column."""
        totals = variances[:, None] + 1 / self.precision
        return np.asarray(((self.values - means[:, None]) ** 2 / totals + np.log(totals)) * (-self.parts / 2))

    def log_likelihood(self, rho: float, weights: Array, means: Array, variances: Array) -> float:
        """That of a spike and a mixture, up to a constant."""
        return float(self.counts @ log_sum(self.log_joint(rho, weights, means, variances)))

    def log_joint(self, rho: float, weights: Array, means: Array, variances: Array) -> Array:
        """`log_likelihoods` with the log of each component's probability added. The spike is the first row."""
        chances = np.append(1 - rho, rho * weights) + np.finfo(float).tiny
        return np.asarray(self.log_likelihoods(np.append(0, means), np.append(0, variances)) + np.log(chances)[:, None])

    def members(self, log_joint: Array) -> Array:
        """For each component of the slab and each reading, how many coefficients it is expected to have there."""
        return np.asarray(np.exp(log_joint[1:] - log_sum(log_joint[1:])) * self.counts * self.probability)

    def cluster(self, members: Array, variance: float, least: float) -> tuple[float, float]:
        """The mean and the variance of a real Gaussian with these `members`, from a first `variance`.

        The errors are taken off the spread at once, which EM does in many steps. The mean square is at least `least`,
        and one more member is imagined at 0, so that a few similar values are not taken for a law.
        """
        trust = 1 / (1 + 1 / (self.precision * variance))
        mean = float(np.average(self.values, weights=members * trust))
        spread = float(np.average((self.values - mean) ** 2 - 1 / self.precision, weights=members * trust**2))
        return mean, max(spread, mean**2 / (1 + float(members.sum())), least - mean**2)
