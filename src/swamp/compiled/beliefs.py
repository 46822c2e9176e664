"""The posterior of every coefficient, and its update inside a kernel."""

import math
from typing import Any, Self

import numpy as np

from swamp.checks import Array
from swamp.compiled.access import call_slab, polar
from swamp.compiled.jit import kernel

MEAN, VARIANCE, PROBABILITY, PRECISION, FIELD, LOG_SLAB = range(6)


class Beliefs:
    """Named views of the one 6 × N table that kernels take.

    For a complex signal the table is complex, and so are the views `mean` and `field`.

    Attributes
    ----------
    mean, variance : ndarray
        The paper's a and v.
    probability : ndarray
        The probability of being non-zero.
    precision, field : ndarray
        What the measurements say of the coefficient: 1/Σ² and R/Σ².
    log_slab : ndarray
        The third result of `Prior.slab`.
    """

    def __init__(self, table: Array) -> None:
        self.table = table
        self.mean, self.field = table[MEAN], table[FIELD]
        _, self.variance, self.probability, self.precision, _, self.log_slab = table.real

    @classmethod
    def empty(cls, n: int, is_complex: bool = False) -> Self:
        return cls(np.zeros((6, n), complex if is_complex else float))

    def copy(self) -> Self:
        return type(self)(self.table.copy())


@kernel
def posterior(prior: Any, precision: float, field: complex) -> tuple[Any, float, float, float]:
    """Mix the slab with the spike at zero: (mean, variance, probability of non-zero, log slab)."""
    address, parameters, log_odds = prior
    strength, direction = polar(field)
    mean, variance, log_slab = call_slab(address, precision, strength, parameters)
    log_odds += log_slab
    small = math.exp(-abs(log_odds))
    large = 1 / (1 + small)
    probability = large if log_odds > 0 else small * large
    variance = probability * variance + small * (large * mean) ** 2
    return probability * mean * direction, variance, probability, log_slab


@kernel
def update(prior: Any, table: Array, i: int, precision: float, field: complex, step: float) -> Any:
    """Move coefficient i by the fraction `step` towards its posterior; gives the changes of a and v."""
    mean, variance, table[PROBABILITY, i], table[LOG_SLAB, i] = posterior(prior, precision, field)
    table[PRECISION, i], table[FIELD, i] = precision, field
    old_mean, old_variance = table[MEAN, i], table[VARIANCE, i].real
    if step < 1:
        mean = old_mean + step * (mean - old_mean)
        variance = old_variance + step * (variance - old_variance)
    table[MEAN, i], table[VARIANCE, i] = mean, variance
    return mean - old_mean, variance - old_variance


@kernel
def denoise_all(prior: Any, table: Array) -> None:
    """Fill the table from its precisions and fields."""
    for i in range(table.shape[1]):
        update(prior, table, i, table[PRECISION, i].real, table[FIELD, i], 1.0)
