"""What the measurements say of each coefficient, in the form in which a mixture is fitted to it."""

from typing import NamedTuple, Self

import numpy as np

from swamp.checks import Array
from swamp.compiled.beliefs import Beliefs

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

    def refit(self, shares: Array, variance: float) -> tuple[float, float]:
        """The mean and the variance of a real Gaussian with these shares of the readings, from a first `variance`.

        The errors are taken off the spread at once. EM would need many steps for that, so the variance may be negative.
        """
        trust = 1 / (1 + 1 / (self.precision * variance))
        mean = float(np.average(self.values, weights=shares * trust))
        return mean, float(np.average((self.values - mean) ** 2 - 1 / self.precision, weights=shares * trust**2))
