"""Write an estimate as CSV."""

import csv
import io
from pathlib import Path

import numpy as np

from swamp.io.atomic import write_text
from swamp.solvers.result import Result


def write_estimate(path: Path, result: Result, names: list[str] | None) -> None:
    """A row for each coefficient. What a solver does not give is left empty."""
    columns = {
        "index": range(result.mean.size),
        **{
            name: ["" if np.isnan(value) else str(value) for value in getattr(result, name)]
            for name in ("mean", "variance", "probability_nonzero")
        },
    }
    if names:
        # The apostrophe stops a spreadsheet from running a name as a formula.
        columns["name"] = [f"'{name}" if name.startswith(tuple("=+-@\t\r")) else name for name in names]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([list(columns), *zip(*columns.values(), strict=True)])
    write_text(path, text.getvalue())
