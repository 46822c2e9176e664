"""Write an estimate as CSV."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from swamp.io.atomic import write_text
from swamp.solvers.result import Result


def write_estimate(path: Path, result: Result, names: list[str] | None, intercept: bool = False) -> None:
    """A row for each coefficient. What a solver does not give is left empty."""
    size = result.mean.size
    columns: dict[str, Sequence[object]] = {"index": range(size)}
    for name in ("mean", "variance", "probability_nonzero"):
        columns[name] = [_number(value) for value in getattr(result, name)]
    if names:
        # The apostrophe stops a spreadsheet from running a name as a formula.
        columns["name"] = [f"'{name}" if name.startswith(tuple("=+-@\t\r")) else name for name in names]
    if result.sets:
        numbers = {column: number for number, members in enumerate(result.sets, start=1) for column in members}
        columns["set"] = [numbers.get(column, "") for column in range(size)]
    if intercept:
        columns["intercept"] = [_number(result.intercept)] * size
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([list(columns), *zip(*columns.values(), strict=True)])
    write_text(path, text.getvalue())


def _number(value: complex) -> str:
    """A complex number is such as 1.5-2j, without the brackets that only Python reads."""
    return "" if np.isnan(value) else str(value).strip("()")
