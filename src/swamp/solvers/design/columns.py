"""Summaries of a matrix's columns, each from one pass over it."""

import math
from typing import Any

import numpy as np

from swamp.checks import Array
from swamp.compiled.access import column
from swamp.compiled.jit import kernel
from swamp.solvers.design.matrix import Matrix
from swamp.solvers.design.repeated import blocks_of

# Unrelated columns correlate by about 1/√_BUCKETS in the sketch. This many of its closest pairs are compared in full.
_BUCKETS, _PAIRS = 64, 8
# The columns that are compared with all others in one product.
_BAND = 32
# So many products of entries take about a millisecond, which any solve can spare.
_SMALL_WORK = 3e5


def column_moments(matrix: Matrix) -> tuple[Array, Array]:
    """Each column's mean and variance over the stored rows."""
    block, copies = blocks_of(matrix)
    if copies > 1:  # the block's column, and zeros
        (means, variances), share = column_moments(block), block.stored_rows / matrix.stored_rows
        return np.tile(share * means, copies), np.tile(share * (variances + (1 - share) * np.abs(means) ** 2), copies)
    means, variances = np.empty(matrix.shape[1], np.result_type(matrix.dtype, np.float64)), np.empty(matrix.shape[1])
    _moments(matrix.storage, matrix.stored_rows, means, variances)
    return means, variances


def correlations_among(matrix: Matrix, columns: Array) -> Array:
    """The correlation matrix of some columns. A constant column correlates with none."""
    array, count = matrix.array()[:, columns].astype(np.result_type(matrix.dtype, np.float64)), matrix.shape[0]
    means = array.sum(axis=0) / count
    if matrix.sparse:
        products = (array.conj().T @ array).toarray() - count * np.outer(means.conj(), means)
    else:
        array -= means
        products = array.conj().T @ array
    sizes = np.sqrt(np.abs(products.diagonal())) + 1e-12 * np.abs(means) + 1e-150
    return np.asarray(products / sizes / sizes[:, None])


def typical_entries(matrix: Matrix, columns: Array) -> float:
    """The number of entries that carry the median one of these columns, counted as (Σ Φ²)² / Σ Φ⁴."""
    block = blocks_of(matrix)[0]
    array = abs(block.array()[:, columns % block.shape[1]]).astype(np.float64)
    squares = (array / np.sqrt(matrix.row_squares.max())) ** 2
    return float(np.median(squares.sum(axis=0) ** 2 / ((squares**2).sum(axis=0) + 1e-300)))


def closest_correlation(matrix: Matrix, columns: Array) -> float:
    """The largest correlation that one of `columns` has with any other column; one below 0.6 may be missed.

    Where that would cost more than a solve, only the first of `columns` are looked at.
    """
    entries, (m, n) = matrix.storage[0].size if matrix.sparse else matrix.storage.size, matrix.shape
    if matrix.sparse and entries < n * _BUCKETS / 2:
        return _closest_overlap(matrix, columns[: max(_BAND, int((_SMALL_WORK + entries / 8) * m * n / entries**2))])
    return _closest_in_sketch(matrix, columns[: max(_BAND, int((10 * _SMALL_WORK + 2 * entries) / n))])


def _closest_overlap(matrix: Matrix, columns: Array) -> float:
    """In a very sparse matrix, few pairs of columns share a row, and only those can correlate."""
    array, (means, variances) = matrix.array(), column_moments(matrix)
    products = (array.T @ array[:, columns].conj()).tocoo()
    first, second = products.row, columns[products.col]
    covariances = products.data / matrix.stored_rows - means[first] * means[second].conj()
    correlations = covariances / np.sqrt(variances[first] * variances[second] + 1e-300)
    return float(np.abs(correlations[(first != second) & (variances[first] * variances[second] > 0)]).max(initial=0))


def _closest_in_sketch(matrix: Matrix, columns: Array) -> float:
    """Add the rows, with random signs, into a few buckets (a count sketch), and compare the closest pairs in full."""
    signs, rows = np.random.default_rng(0).choice([-1.0, 1.0], matrix.stored_rows), np.arange(matrix.stored_rows)
    centre = np.bincount(rows[matrix.rows] % _BUCKETS, signs[matrix.rows], _BUCKETS) / matrix.shape[0]
    sketch = np.empty((matrix.shape[1], _BUCKETS), np.complex64 if matrix.is_complex else np.float32)
    _sketch(matrix.storage, signs, centre, np.empty(_BUCKETS, np.promote_types(sketch.dtype, float)), sketch)
    rivals, closeness = np.empty_like(columns), np.empty(columns.size)
    for start in range(0, columns.size, _BAND):
        band = slice(start, start + _BAND)
        products = np.abs(sketch[columns[band]].conj() @ sketch.T)
        products[np.arange(len(products)), columns[band]] = 0
        rivals[band], closeness[band] = products.argmax(axis=1), products.max(axis=1)
    # In a banded matrix the very closest can all be columns that only share their buckets, so others are added.
    order = np.argsort(-closeness)
    closest = np.append(order[:_PAIRS], order[:: 1 + order.size // _PAIRS])
    pairs = np.unique([columns[closest], rivals[closest]])
    return float(np.abs(np.triu(correlations_among(matrix, pairs), 1)).max())


@kernel
def _fold(values: Array, rows: Any, signs: Array, sums: Array) -> None:
    """Add a column's entries to their buckets."""
    if rows is None:  # a block of rows at a time, which is vectorised
        for start in range(0, values.size, _BUCKETS):
            block, block_signs = values[start : start + _BUCKETS], signs[start : start + _BUCKETS]
            for bucket in range(block.size):
                sums[bucket] += block_signs[bucket] * block[bucket]
    else:
        for position in range(values.size):
            sums[rows[position] % _BUCKETS] += signs[rows[position]] * values[position]


@kernel
def _sketch(storage: Any, signs: Array, centre: Array, sums: Array, sketch: Array) -> None:
    """Each centred column's signed sums over the buckets, scaled to unit length."""
    for i in range(sketch.shape[0]):
        (values, rows), total, square = column(storage, i), 0.0, 0.0
        for bucket in range(sums.size):
            sums[bucket] = 0
        _fold(values, rows, signs, sums)
        for position in range(values.size):
            total += values[position]
        for bucket in range(sums.size):
            sums[bucket] -= total * centre[bucket]
            square += sums[bucket].real ** 2 + sums[bucket].imag ** 2
        for bucket in range(sums.size):
            sketch[i, bucket] = sums[bucket] / math.sqrt(square + 1e-300)


@kernel
def _moments(storage: Any, count: int, means: Array, variances: Array) -> None:
    for i in range(means.size):
        values, total, squares = column(storage, i)[0], 0.0, 0.0
        for position in range(values.size):
            total += values[position]
        mean = total / count
        for position in range(values.size):
            deviation = values[position] - mean
            squares += deviation.real**2 + deviation.imag**2
        means[i], variances[i] = mean, (squares + (count - values.size) * abs(mean) ** 2) / count
