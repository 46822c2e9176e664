"""Several columns of y, called snapshots: as one problem with one support, and their results as one."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from swamp.checks import Array, finite_vector, number_array
from swamp.solvers.design.matrix import Matrix, is_sparse
from swamp.solvers.design.repeated import repeated
from swamp.solvers.prepare.intercept import is_centred
from swamp.solvers.prepare.pose import Posed, start_models
from swamp.solvers.prepare.standardise import Units
from swamp.solvers.result import WORST_FIRST, Result


@dataclass(frozen=True, eq=False)
class Snapshots(Result):
    """The result for a y of T columns. Its arrays are N × T, and `intercept` has T values.

    `status` and `n_iter` are the worst of any column. Where the columns were solved one by one, `prior` and
    `channel` are tuples with one for each, a doubt names its columns, and only the `parts` have `sets`.

    Attributes
    ----------
    parts : tuple of Result
        The result of each column of y. With ``joint=True`` there is one, whose coefficients lie end to end.
    """

    parts: tuple[Result, ...] = field(default=(), repr=False)

    def interval(self, level: float = 0.95) -> tuple[Array, Array]:
        """As `Result.interval`, with a column for each of y's."""
        (n, copies), bounds = self.mean.shape, zip(*(part.interval(level) for part in self.parts), strict=True)
        low, high = (_side_by_side(bound, copies)[:n] for bound in bounds)
        return low, high


def columns_of(y: Any, matrix: Matrix) -> Array:
    """The columns of y, each as a row. A single row or column counts as a vector."""
    array, m, n = number_array("y", y.toarray() if is_sparse(y) else y), matrix.stored_rows, matrix.shape[1]
    sizes = f"the matrix has {m} rows (shape {m} × {n})"
    if array.ndim > 2 or not array.size * array.ndim:
        raise ValueError(f"y must be a vector, or have a column for each signal, but its shape is {array.shape}")
    if array.ndim == 2 and array.shape[1] > 1 and len(array) == m:
        return np.array([finite_vector(f"column {t} of y", column, True) for t, column in enumerate(array.T)])
    if array.ndim == 2 and 1 not in array.shape:
        hint = "; y may be transposed" * (array.shape[1] == m) or "; the matrix may be transposed" * (len(array) == n)
        raise ValueError(f"y has the shape {len(array)} × {array.shape[1]}, but {sizes}{hint}")
    if array.size != m:
        hint = "; the matrix may be transposed" * (array.size == n)
        raise ValueError(f"y has length {array.size}, but {sizes}{hint}")
    return finite_vector("y", array, allow_complex=True)[None]


def join(columns: Sequence[Posed]) -> Posed:
    """One problem for snapshots that share a matrix. A column's coefficients in all of them are a group."""
    (first, units, given_channel), copies = columns[0], len(columns)
    if first.intercept and not is_centred(first):
        raise ValueError(
            "joint=True can fit intercepts only with a dense matrix or an operator, and Gaussian noise of one "
            "variance; otherwise add a column of ones to the matrix"
        )
    (m, n), matrix = first.matrix.shape, repeated(first.matrix, copies)
    y, channel = np.concatenate([column.problem.y for column in columns]), first.channel_to_learn or first.channel
    prior, channel = start_models(matrix, y, first.prior_to_learn or first.prior, channel, first.intercept)
    problem = replace(
        first,
        matrix=matrix,
        y=y,
        prior=prior,
        channel=channel.of_rows(np.tile(np.arange(m), copies)),
        groups=np.tile(np.arange(n) if first.groups is None else first.groups, copies),
        intercept=False,
        noise_shape=None,
    )
    return Posed(problem, Units(factors=np.tile(np.broadcast_to(units.factors, n), copies)), given_channel)


def gather(results: Sequence[Result], columns: Sequence[Posed]) -> Snapshots:
    """One result from those of the `columns`, or from that of their joined problem."""
    first, n = results[0], columns[0].problem.matrix.shape[1]
    mean, variance, probability = (
        _side_by_side([getattr(result, name) for result in results], len(columns))
        for name in ("mean", "variance", "probability_nonzero")
    )
    shared: dict[str, Any]
    if len(results) < len(columns):
        sets = (tuple(dict.fromkeys(column % n for column in members)) for members in first.sets)
        shared = {"prior": first.prior, "channel": first.channel, "doubts": first.doubts, "mends": first.mends}
        shared["sets"] = tuple(dict.fromkeys(sets))
        intercepts = [column.units.intercept(values) for column, values in zip(columns, mean.T, strict=True)]
    else:
        shared = {name: tuple(getattr(result, name) for result in results) for name in ("prior", "channel")}
        shared |= {name: _named([getattr(result, name) for result in results]) for name in ("doubts", "mends")}
        intercepts = [result.intercept for result in results]
    shared["intercept"] = np.array(intercepts)
    status = min((result.status for result in results), key=WORST_FIRST.index)
    method = ", ".join(dict.fromkeys(result.method for result in results))
    n_iter = max(result.n_iter for result in results)
    return Snapshots(mean, variance, probability, status, n_iter, method=method, parts=tuple(results), **shared)


def _side_by_side(vectors: Sequence[Array], copies: int) -> Array:
    return np.concatenate(vectors).reshape(copies, -1).T


def _named(sentences: Sequence[Sequence[str]]) -> tuple[str, ...]:
    """Each distinct sentence once, after the columns that it was said of."""
    columns: dict[str, list[str]] = {}
    for column, said in enumerate(sentences):
        for sentence in said:
            columns.setdefault(sentence, []).append(str(column))
    return tuple(f"Column{'s' * (len(at) > 1)} {', '.join(at)} of y: {sentence}" for sentence, at in columns.items())
