"""Rows with weights as scikit-learn defines them: a weight of 2 gives the fit that the row twice would."""

from typing import Any, NamedTuple

import numpy as np

from swamp.checks import Array, finite_vector
from swamp.solvers.design.matrix import is_sparse

# Readings are taken to be continuous if they have this many values, and this share of the distinct rows' are distinct.
_MANY_VALUES, _DISTINCT = 20, 0.9
# Rows are written out as often as their weights say, unless that gives more entries than this, and ten times as many.
_MOST_REPEATED = 2**24


class Rows(NamedTuple):
    """A matrix and its readings, with a positive weight for each row."""

    matrix: Any
    y: Array
    weights: Array

    def take(self, rows: Array, weights: Array) -> "Rows":
        """These rows, with new weights."""
        return Rows(self.matrix[rows], self.y[rows], weights)


def weighted_rows(matrix: Any, y: Array, weights: Any) -> Rows:
    """The rows whose weight is not zero. `weights` may be None, or one number for all."""
    weights = 1.0 if weights is None else weights
    weights = finite_vector("sample_weight", np.full(len(y), weights) if np.isscalar(weights) else weights)
    if weights.size != len(y):
        raise ValueError(f"sample_weight has {weights.size} values, but there are {len(y)} samples")
    if weights.min() < 0:
        raise ValueError(f"sample_weight must not be negative, but is {weights.min():g} at index {weights.argmin()}")
    if not weights.any():
        raise ValueError("every sample_weight is zero, so there is nothing to fit")
    rows, kept = Rows(matrix, y, weights), np.flatnonzero(weights)
    return rows if kept.size == len(y) else rows.take(kept, weights[kept])


def merged(rows: Rows) -> Rows:
    """Each distinct row once, with the weight of all its copies.

    Where a weight is not 1, the order depends only on the rows' content, so that copies and weights give one fit.
    Rows that have nothing to merge and no whole weights keep their order, which the checks of the residual use.
    """
    _, firsts, numbers = np.unique(fingerprints(rows.matrix, rows.y), return_index=True, return_inverse=True)
    weights = np.bincount(numbers, rows.weights)
    if firsts.size == numbers.size and not (_are_counts(weights) and weights.max() > 1):
        return rows
    return rows.take(firsts, weights)


def fingerprints(*tables: Any) -> Array:
    """A 64-bit number for each row of these tables, side by side. Unequal rows all but never share one."""
    rng, total = np.random.default_rng(0), np.zeros(tables[0].shape[0], np.uint64)
    for table in tables:
        factors = rng.integers(2**64, size=np.prod(table.shape[1:], dtype=int), dtype=np.uint64) | np.uint64(1)
        if is_sparse(table):
            entries = table.tocoo()
            np.add.at(total, entries.row, _scrambled(entries.data) * factors[entries.col])
        else:
            table = table.reshape(total.size, -1)
            band = 1 + 2**16 // table.shape[1]  # rows that fit in the cache
            for start in range(0, total.size, band):
                total[start : start + band] += _scrambled(table[start : start + band]) @ factors
    return total


def _scrambled(values: Array) -> Array:
    """A number's bits, spread over the whole word; zero stays zero."""
    bits = (values.astype(np.float64) + 0.0).view(np.uint64)
    bits = (bits ^ (bits >> np.uint64(33))) * np.uint64(0xFF51AFD7ED558CCD)
    return np.asarray(bits ^ (bits >> np.uint64(33)))


def _are_counts(weights: Array) -> bool:
    return bool((weights == weights.round()).all())


def is_continuous(y: Array) -> bool:
    """Whether these readings of distinct rows are such that two are never equal by chance."""
    return np.unique(fingerprints(y)).size >= max(_MANY_VALUES, _DISTINCT * len(y))


def written_out(rows: Rows) -> Rows:
    """Each row as often as its weight says, in a fixed random order, if the weights are counts and there is room."""
    counts, entries = rows.weights, rows.matrix.size
    if not _are_counts(counts) or counts.max() == 1 or counts.mean() * entries > max(_MOST_REPEATED, 10 * entries):
        return rows
    order = np.random.default_rng(0).permutation(np.repeat(np.arange(counts.size), counts.astype(int)))
    return rows.take(order, np.ones(order.size))
