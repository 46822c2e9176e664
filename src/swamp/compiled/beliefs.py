"""The posterior of every coefficient, and its update inside a kernel."""

from typing import Any, Self

import numpy as np

from swamp.checks import Array
from swamp.compiled.access import call_slab, polar
from swamp.compiled.decay import decay
from swamp.compiled.groups import add_evidence, count_evidence, evidence_of, member_prior
from swamp.compiled.jit import inner, kernel

MEAN, VARIANCE, PROBABILITY, PRECISION, FIELD, LOG_SLAB = range(6)

# This many columns of a table fit in the first cache.
_BLOCK = 256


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
    group_size : float
        How many coefficients are non-zero together, as EM is told it.
    """

    def __init__(self, table: Array, group_size: float = 1.0) -> None:
        self.table, self.group_size = table, group_size
        self.mean, self.field = table[MEAN], table[FIELD]
        _, self.variance, self.probability, self.precision, _, self.log_slab = table.real

    @classmethod
    def empty(cls, n: int, is_complex: bool = False) -> Self:
        return cls(np.zeros((6, n), complex if is_complex else float))

    def copy(self) -> Self:
        return type(self)(self.table.copy(), self.group_size)


@inner
def _mix(log_odds: float, mean: float, variance: float) -> tuple[float, float, float]:
    """Mix the slab's posterior with the spike at zero: (mean, variance, probability of non-zero)."""
    small = decay(abs(log_odds))
    large = 1 / (1 + small)
    weight = 1.0 if log_odds > 0 else small
    return weight * mean * large, (weight * variance + small * mean * mean * large) * large, weight * large


@kernel
def posterior(prior: Any, precision: float, field: complex) -> tuple[Any, float, float, float]:
    """A coefficient's mean, variance, probability of being non-zero and log slab."""
    address, parameters, log_odds = prior
    strength, direction = polar(field)
    mean, variance, log_slab = call_slab(address, precision, strength, parameters)
    mean, variance, probability = _mix(log_odds + log_slab, mean, variance)
    return mean * direction, variance, probability, log_slab


@kernel
def update(prior: Any, groups: Any, table: Array, i: int, precision: float, field: complex, step: float) -> Any:
    """Move coefficient i by the fraction `step` towards its posterior; gives the changes of a and v."""
    before = table[LOG_SLAB, i].real
    mean, variance, table[PROBABILITY, i], after = posterior(member_prior(prior, groups, i, before), precision, field)
    add_evidence(groups, i, after - before)
    table[PRECISION, i], table[FIELD, i], table[LOG_SLAB, i] = precision, field, after
    mean_gap, variance_gap = mean - table[MEAN, i], variance - table[VARIANCE, i].real
    # Counted back from the posterior, so that a full step lands on it exactly, however far it is from the start.
    table[MEAN, i], table[VARIANCE, i] = mean - (1 - step) * mean_gap, variance - (1 - step) * variance_gap
    return step * mean_gap, step * variance_gap


@kernel
def denoise_all(prior: Any, table: Array) -> None:
    """Fill the table from its precisions and fields."""
    for start in range(0, table.shape[1], _BLOCK):
        denoise_block(prior, None, table, slice(start, start + _BLOCK))


@kernel
def denoise_groups(prior: Any, groups: Any, table: Array) -> None:
    """As `denoise_all`, for coefficients in groups."""
    denoise_block(prior, groups, table, slice(0, table.shape[1]))


@inner
def denoise_block(prior: Any, groups: Any, table: Array, block: slice) -> None:
    """Fill some columns as `posterior` would, but mixing in a loop that vectorises. With groups, all or none."""
    address, parameters, log_odds = prior
    means, variances, chances = table[MEAN][block], table[VARIANCE][block], table[PROBABILITY][block]
    precisions, fields, logs = table[PRECISION][block], table[FIELD][block], table[LOG_SLAB][block]
    for i in range(means.size):
        means[i], variances[i], logs[i] = call_slab(address, precisions[i].real, polar(fields[i])[0], parameters)
    count_evidence(groups, logs)
    for i in range(means.size):
        evidence = evidence_of(groups, i, logs[i].real)
        mean, variances[i], chances[i] = _mix(log_odds + evidence, means[i].real, variances[i].real)
        means[i] = mean * polar(fields[i])[1]
