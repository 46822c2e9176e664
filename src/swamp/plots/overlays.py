"""What is drawn over any kind of panel: published values, best values, and the trials that ran out of time."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from swamp.checks import Array
from swamp.experiments.analysis.best import best_value, is_along_option
from swamp.experiments.analysis.tables import as_cell, rows_at
from swamp.experiments.published import as_expected
from swamp.experiments.records import Expected, GridAxis
from swamp.plots.chart import ABOVE, BEHIND, Entry, Look
from swamp.plots.names import describe
from swamp.plots.scales import places_on
from swamp.plots.view import Series, View

TIMED_OUT = Look(dashes=None, marker="hourglass", size=8)
_BEST, _FAINT = Look(dashes=None, marker="o", size=9), Look("#4D4D4D", width=2.5, size=4.5, opacity=0.3)
_LONE_SIZE = 9  # a published value without a line must show from under ours


def draw_expected(view: View, along: GridAxis, quantities: Mapping[str, Callable[[Any], Any]]) -> None:
    """Published values of these quantities, each in the panel's unit, faintly. A 50% point is one of success."""
    name, curves, over_two_axes = along["name"], defaultdict(list), "point" in quantities
    for series, curve, row in _expected(view, name, [*quantities]):
        if convert := quantities.get(row["quantity"]):
            x = places_on(along, [as_cell(row["at"].get(name, row["solver"]))])[0]
            curves[series.solver, series.look, curve].append((x, float(convert(row["value"]))))
        elif row["quantity"] == "point" and "success" in quantities and name not in row["at"] and not over_two_axes:
            curves[series.solver, series.look, f"{curve} 50%"].append((row["value"], 0.5))
    kind = f"{'published' if view.layout.get('published') else 'expected'} (faint)"
    for (solver, look, _), own in curves.items():
        size = _LONE_SIZE if len(own) == 1 else _FAINT.size
        look = _FAINT._replace(colour=look.colour, marker=look.marker, filled=True, size=size)
        x, y = np.transpose(sorted(own))
        view.chart.legend.setdefault(kind, Entry(_FAINT._replace(marker="o", filled=True)))
        view.chart.add(look, x, y, kind, BEHIND, solver=solver or None, first_marker=0.1 if len(own) > 15 else None)
    if curves and "expect" in view.about:
        view.notes.append(f"faint: {view.about['expect']['source']}")


def _expected(view: View, x: str, quantities: list[str]) -> Iterator[tuple[Series, str, Expected]]:
    """The experiment's `expect` and the panel's `published` numbers, each with its series and a name for its curve."""
    rows = list(view.about["expect"]["rows"]) if "expect" in view.about else []
    if source := view.layout.get("published"):
        solvers = [solver for solver in reversed(view.about["solvers"]) if solver["label"] in view.names]
        theirs = as_expected(source, {solver["settings"]["method"]: solver["label"] for solver in solvers})
        fits = all(row["quantity"] in quantities and x in row["at"] for row in theirs)
        if fits and ("point" not in quantities or view.about["axes"][-1]["name"] == "alpha"):
            rows += theirs
        else:
            view.notes.append(f"the published {source} values are left out: they are of other quantities")
    for row in rows:
        setting = {name: value for name, value in row["at"].items() if name != x}
        for series in view.drawn if row["solver"] else [Series("", "", _FAINT, view.summary)]:
            if series.solver == row["solver"] and setting.keys() <= set(series.rows):
                yield from [(series, repr(setting), row)] * bool(len(rows_at(series.rows, setting)))


def mark_best(view: View, metric: str) -> None:
    """Along a solver's option, put a ring on each curve where the metric's mean is least."""
    for _, name, _, rows in view.drawn if view.axes[-1:] == view.about["axes"][-1:] else ():
        if not is_along_option(rows, view.about):
            continue
        *others, along = (axis["name"] for axis in view.about["axes"])
        trials = rows_at(view.trials, {key: rows[key].iloc[0] for key in ("solver", *others)})
        if not np.isnan((best := best_value(trials, along, metric)).best):
            view.chart.add(_BEST, [best.best], rows.loc[rows[along] == best.best, "value"][:1], "least mean", ABOVE)
            view.notes.append(f"{name} has its least mean at {describe({along: best.best})}, {best.in_words()}")


def mark_timeouts(view: View, x: Array, y: Array) -> None:
    """Put an hourglass on the points at which trials ran out of time."""
    if x.size:
        view.chart.add(TIMED_OUT, x, y, layer=ABOVE)
