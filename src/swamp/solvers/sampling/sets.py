"""Sets of columns that hold an effect between them, after the credible sets of SuSiE (Wang and others, 2020)."""

import numpy as np

from swamp.checks import Array
from swamp.solvers.design.columns import correlations_among
from swamp.solvers.design.matrix import Matrix

LEVEL = 0.95

# A member correlates at least this much with the set's likeliest column. Without such a limit any
# long list of columns would be a set.
_LEAST_CORRELATION = 0.5
# Columns that correlate more than this are one to the data, so a set has all of them or none.
_IDENTICAL = 0.9999
# Only the likeliest columns are looked at, which bounds the cost.
_CANDIDATES, _LEAST_PROBABILITY = 1000, 1e-3


def find_sets(matrix: Matrix, probability: Array, supports: list[Array]) -> tuple[tuple[int, ...], ...]:
    """Disjoint sets of correlated columns that `LEVEL` of the supports meet, though no member is that likely."""
    columns = np.argsort(-probability, kind="stable")[:_CANDIDATES]
    columns = columns[(probability[columns] > _LEAST_PROBABILITY) & (probability[columns] < LEVEL)]
    chances = probability[columns]
    if chances.sum() < LEVEL:
        return ()
    place = np.full(probability.size, columns.size)
    place[columns] = np.arange(columns.size)
    present = np.zeros((columns.size + 1, len(supports)), bool)
    present[place[np.concatenate(supports)], np.repeat(np.arange(len(supports)), list(map(len, supports)))] = True
    correlations = np.abs(_cosines(matrix, columns) if matrix.is_complex else correlations_among(matrix, columns))
    free, sets = np.ones(columns.size, bool), []
    for first in range(columns.size):
        similar = np.flatnonzero(free & (correlations[first] >= _LEAST_CORRELATION))
        if free[first] and chances[similar].sum() >= LEVEL and (members := _cover(present, similar)):
            chosen = np.flatnonzero(free & (correlations[members] > _IDENTICAL).any(axis=0))
            free[chosen] = False
            sets.append(tuple(columns[chosen].tolist()))
    return tuple(members for members in sets if len(members) > 1)


def _cosines(matrix: Matrix, columns: Array) -> Array:
    """A complex column's mean is no baseline: a constant one is a steering vector like its neighbours."""
    array = matrix.array()[:, columns].astype(complex)
    products = (array.conj().T @ array).toarray() if matrix.sparse else array.conj().T @ array
    sizes = np.sqrt(products.diagonal().real) + 1e-150
    return np.asarray(products / sizes / sizes[:, None])


def _cover(present: Array, candidates: Array) -> list[int]:
    """Few candidates, among which `LEVEL` of the draws have one; none if all together fall short."""
    rows, missed = present[candidates], np.ones(present.shape[1], bool)
    if rows.any(axis=0).mean() < LEVEL:
        return []
    members = []
    while missed.mean() > 1 - LEVEL:
        best = np.argmax(rows[:, missed].sum(axis=1))
        members.append(int(candidates[best]))
        missed &= ~rows[best]
    return members
