"""Write an estimate as CSV."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from swamp.checks import Array
from swamp.io.atomic import write_text
from swamp.io.formulas import guarded
from swamp.solvers.prepare.snapshots import Snapshots
from swamp.solvers.result import Result


def write_estimate(
    path: Path,
    result: Result,
    names: list[str] | None,
    intercept: bool = False,
    signals: list[str] | None = None,
    level: float | None = None,
) -> None:
    """A row for each coefficient, and with several `signals`, for each of them. What a solver lacks is left empty."""
    size, count = len(result.mean), result.mean.size // len(result.mean)
    columns: dict[str, Sequence[object]] = {"index": [*range(size)] * count}
    for name in ("mean", "variance", "probability_nonzero"):
        columns[name] = _numbers(getattr(result, name))
    if names:
        columns["name"] = list(map(guarded, names)) * count
    parts = result.parts if isinstance(result, Snapshots) and len(result.parts) > 1 else [result] * count
    if any(part.sets for part in parts):
        numbers = [{n: number for number, members in enumerate(part.sets, 1) for n in members} for part in parts]
        columns["set"] = [known.get(column, "") for known in numbers for column in range(size)]
    if intercept:
        columns["intercept"] = _numbers(np.repeat(result.intercept, size))
    if level is not None:
        bounds = result.interval(level) if np.isfinite(result.variance).all() else [np.nan * result.variance] * 2
        columns["lower"], columns["upper"] = map(_numbers, bounds)
    if count > 1:
        columns["y"] = [guarded(signal) for signal in signals or map(str, range(count)) for _ in range(size)]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([list(columns), *zip(*columns.values(), strict=True)])
    write_text(path, text.getvalue())


def _numbers(values: Array) -> list[str]:
    """Column after column. A complex number is such as 1.5-2j, without the brackets that only Python reads."""
    return ["" if np.isnan(value) else str(value).strip("()") for value in values.T.flat]
