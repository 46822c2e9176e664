"""Several columns of y, called snapshots: as one problem with one support, and their results as one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from swamp.checks import Array
from swamp.solvers.design.repeated import repeated
from swamp.solvers.prepare.intercept import is_centred
from swamp.solvers.problem import Problem, with_rows
from swamp.solvers.result import Result, Status

_WORST_FIRST: tuple[Status, ...] = ("diverged", "max_iter", "converged")


@dataclass(frozen=True, eq=False)
class Snapshots(Result):
    """The result for a y of T columns. Its arrays are N × T, and `intercept` has T values.

    `status` and `n_iter` are the worst of any column. Where the columns were solved one by one, `prior` and
    `channel` are tuples with one for each, a doubt names its columns, and only `columns` have `sets`.

    Attributes
    ----------
    columns : tuple of Result
        The result for each column of y.
    """

    columns: tuple[Result, ...] = ()


def join(problems: Sequence[Problem]) -> Problem:
    """One problem for snapshots that share a matrix. A column's coefficients in all of them are a group."""
    first, copies = problems[0], len(problems)
    if first.intercept and not is_centred(first):
        raise ValueError(
            "joint=True can fit intercepts only with a dense matrix or an operator, and Gaussian noise of one "
            "variance; otherwise add a column of ones to the matrix"
        )
    m, n = first.matrix.shape
    return replace(
        first,
        matrix=repeated(first.matrix, copies),
        y=np.concatenate([problem.y for problem in problems]),
        channel=with_rows(first.channel, np.tile(np.arange(m), copies)),
        groups=np.tile(np.arange(n) if first.groups is None else first.groups, copies),
        intercept=False,
        noise_shape=None,
    )


def split(result: Result, copies: int) -> list[Result]:
    """Each snapshot's share of the result of a joined problem."""
    n = result.mean.size // copies
    sets = tuple(dict.fromkeys(tuple(dict.fromkeys(column % n for column in members)) for members in result.sets))
    return [replace(result.part(slice(start, start + n)), sets=sets) for start in range(0, n * copies, n)]


def gather(results: Sequence[Result], joint: bool) -> Snapshots:
    """The snapshots' results as one."""

    def stacked(name: str) -> Array:
        return np.stack([getattr(result, name) for result in results], axis=-1)

    def model(name: str) -> Any:
        return getattr(results[0], name) if joint else tuple(getattr(result, name) for result in results)

    return Snapshots(
        mean=stacked("mean"),
        variance=stacked("variance"),
        probability_nonzero=stacked("probability_nonzero"),
        status=min((result.status for result in results), key=_WORST_FIRST.index),
        n_iter=max(result.n_iter for result in results),
        prior=model("prior"),
        channel=model("channel"),
        method=", ".join(dict.fromkeys(result.method for result in results)),
        intercept=stacked("intercept"),  # type: ignore[arg-type]
        doubts=results[0].doubts if joint else _named_doubts(results),
        sets=results[0].sets if joint else (),
        columns=tuple(results),
    )


def _named_doubts(results: Sequence[Result]) -> tuple[str, ...]:
    columns: dict[str, list[str]] = {}
    for column, result in enumerate(results):
        for doubt in result.doubts:
            columns.setdefault(doubt, []).append(str(column))
    return tuple(f"Column{'s' * (len(at) > 1)} {', '.join(at)} of y: {doubt}" for doubt, at in columns.items())
