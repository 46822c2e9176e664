"""One iteration of relaxed BP, with a mean and a variance for each stored entry of the matrix."""

from typing import Any

import numpy as np

from swamp.checks import Array
from swamp.compiled.access import column, row_number
from swamp.compiled.beliefs import LOG_SLAB, posterior, update
from swamp.compiled.groups import count_evidence, member_prior
from swamp.compiled.jit import kernel


@kernel
def pass_messages(
    storage: Any,
    starts: Array,
    order: Array,
    prior: Any,
    groups: Any,
    beliefs: Array,
    messages: Array,
    rows: Any,
    step: float,
) -> None:
    """Update the messages a_{i→μ} and v_{i→μ} of each column in `order`.

    `rows` holds each row's noise, the residual y − ω and V that are read, the two that receive the
    changes, and room for one column's incoming messages. The update is sequential if the arrays
    read and written are the same, and parallel if not.
    """
    noise, residuals, variances, new_residuals, new_variances, incoming = rows
    count_evidence(groups, beliefs[LOG_SLAB])
    for i in order:
        values, numbers = column(storage, i)
        means, spreads = messages[0, starts[i] : starts[i + 1]], messages[1, starts[i] : starts[i + 1]]
        precision = field = 0.0
        for k in range(values.size):
            row, entry = row_number(numbers, k), np.float64(values[k])
            weight = entry / (noise[row] + max(variances[row] - entry * entry * spreads[k], 0.0))
            incoming[0, k], incoming[1, k] = weight * entry, weight * (residuals[row] + entry * means[k])
            precision += incoming[0, k]
            field += incoming[1, k]
        own = member_prior(prior, groups, i, beliefs[LOG_SLAB, i])
        update(prior, groups, beliefs, i, precision, field, 1.0)
        for k in range(values.size):
            row, entry = row_number(numbers, k), np.float64(values[k])
            mean, variance, _, _ = posterior(own, max(precision - incoming[0, k], 0.0), field - incoming[1, k])
            mean_change, variance_change = step * (mean - means[k]), step * (variance - spreads[k])
            means[k] += mean_change
            spreads[k] += variance_change
            new_residuals[row] -= entry * mean_change
            new_variances[row] += entry * entry * variance_change


@kernel
def sum_messages(storage: Any, starts: Array, messages: Array, means: Array, variances: Array) -> None:
    """Add each row's ω to `means` and its V to `variances`."""
    for i in range(starts.size - 1):
        values, numbers = column(storage, i)
        for k in range(values.size):
            row, entry = row_number(numbers, k), np.float64(values[k])
            means[row] += entry * messages[0, starts[i] + k]
            variances[row] += entry * entry * messages[1, starts[i] + k]
