"""The numbers of an experiment's `expect`, each scored like one of the paper's claims."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from swamp.experiments.analysis.criterion import metric_title
from swamp.experiments.analysis.line import Line
from swamp.experiments.analysis.tables import Tables, as_cell, rows_at
from swamp.experiments.claims.intervals import Interval, point_of
from swamp.experiments.records import About, Expected

# Whether success rises along an axis. Where this is known, a grid that misses the transition still bounds it.
_RISING = dict.fromkeys(("alpha", "m", "bit_budget", "snr_db"), True) | dict.fromkeys(("rho", "k", "k_over_m"), False)


def score_expected(tables: Tables) -> Iterator[list[str]]:
    """The scorecard's rows. Numbers at which no cell ran are counted in one row for each solver."""
    about, missed = tables.about, Counter[str]()
    if not (expect := about.get("expect")):
        return
    name, tolerance, source = about["name"], expect["tolerance"], expect["source"]
    for row in expect["rows"]:
        cells = rows_at(tables.summary[tables.summary["solver"] == row["solver"]], row["at"])
        if cells.empty:
            missed[row["solver"]] += 1
            continue
        ours, value = _measured(about, row, cells), row["value"]
        place = ", ".join(f"{axis} = {as_cell(at)}" for axis, at in row["at"].items())
        yield [
            f"{name}: {_meaning(about, row['quantity'])} of {row['solver']}",
            f"{value:g}".replace("-", "−") + (source and f" ({source})"),
            f"{ours:.4g}",
            f"within {tolerance:g}",
            ours.within(value - tolerance, value + tolerance),
            place,
        ]
    for solver, count in missed.items():
        lack = "they lie off the grid, or where the solver did not run"
        yield [f"{name}: {count} of the values for {solver}", source, lack, f"within {tolerance:g}", "not tested", ""]


def _measured(about: About, row: Expected, cells: pd.DataFrame) -> Interval:
    if row["quantity"] == "point":
        return point_of(Line.of(about, cells.to_dict("records")), _RISING.get(about["axes"][-1]["name"]))
    metric, in_db = _metric(row["quantity"])
    column = "success_rate" if metric == "success" else f"mean_{metric}"
    parts = cells[[column, f"{column}_low", f"{column}_high"]].iloc[0].to_numpy(float)
    with np.errstate(divide="ignore"):
        value, low, high = (10 * np.log10(parts) if in_db else parts).tolist()
    return Interval(value, low, high) if low <= high else Interval(value, -np.inf, np.inf)  # a single trial has none


def _metric(quantity: str) -> tuple[str, bool]:
    """The metric behind a quantity, and whether its mean is in decibels."""
    return (quantity.removesuffix("_db"), True) if quantity in ("mse_db", "nmse_db") else (quantity, False)


def _meaning(about: About, quantity: str) -> str:
    if quantity in ("point", "success"):
        return f"the 50% {about['axes'][-1]['name']}" if quantity == "point" else "the success rate"
    metric, in_db = _metric(quantity)
    return f"the mean {metric_title(metric)}{' in dB' * in_db}"
