"""Products with Φ and with its squared entries in one pass, without storing the squares."""

from typing import Any

from swamp.checks import Array
from swamp.compiled.access import column, row_number
from swamp.compiled.jit import kernel


@kernel
def project(storage: Any, means: Array, variances: Array, row_means: Array, row_variances: Array) -> None:
    """Add Φ a to `row_means` and |Φ|² v to `row_variances`, in double precision."""
    for i in range(means.size):
        values, rows = column(storage, i)
        mean, variance = means[i], variances[i]
        for position in range(values.size):
            row, entry = row_number(rows, position), values[position] * 1.0
            row_means[row] += entry * mean
            row_variances[row] += (entry.conjugate() * entry).real * variance
