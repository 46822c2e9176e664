"""Products with Φ and with its squared entries in one pass, without storing the squares."""

from typing import Any

from swamp.checks import Array
from swamp.compiled.access import column
from swamp.compiled.jit import inner, kernel

# Dense columns are taken this many at a time, so that a row's two sums are loaded and stored once for them all.
_GROUP = 4


@kernel
def project_dense(storage: Array, means: Array, variances: Array, row_means: Array, row_variances: Array) -> None:
    """Add Φ a to `row_means` and |Φ|² v to `row_variances`, in double precision."""
    for first in range(0, means.size, _GROUP):
        a, b, c, d = (
            _term(storage, means, variances, first),
            _term(storage, means, variances, first + 1),
            _term(storage, means, variances, first + 2),
            _term(storage, means, variances, first + 3),
        )
        for row in range(row_means.size):
            sums = row_means[row], row_variances[row]
            row_means[row], row_variances[row] = _add(_add(_add(_add(sums, a, row), b, row), c, row), d, row)


@kernel
def project_sparse(storage: Any, means: Array, variances: Array, row_means: Array, row_variances: Array) -> None:
    """As `project_dense`."""
    for i in range(means.size):
        values, rows = column(storage, i)
        term = values, means[i], variances[i]
        for position in range(values.size):
            row = rows[position]
            row_means[row], row_variances[row] = _add((row_means[row], row_variances[row]), term, position)


@inner
def _term(storage: Array, means: Array, variances: Array, i: int) -> Any:
    """A column with its a and v; past the last column, one that adds nothing."""
    return (storage[i], means[i], variances[i]) if i < means.size else (storage[0], 0 * means[0], 0.0)


@inner
def _add(sums: Any, term: Any, position: int) -> Any:
    values, mean, variance = term
    entry = values[position] * 1.0
    return sums[0] + entry * mean, sums[1] + (entry.conjugate() * entry).real * variance
