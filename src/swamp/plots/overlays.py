"""What is drawn over any kind of panel: published values, best values, and the trials that ran out of time."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from swamp.experiments.analysis.best import best_value, is_along_option
from swamp.experiments.analysis.tables import as_cell, rows_at
from swamp.experiments.published import as_expected
from swamp.experiments.records import Expected
from swamp.plots.axes import category
from swamp.plots.style import TIMED_OUT, Style, describe
from swamp.plots.view import View

_FAINT: Any = {"alpha": 0.3, "linewidth": 2.5, "markersize": 4.5, "zorder": 1}
_LONE_SIZE = 9  # a published value without a line must show from under ours
_BEST: Any = {"marker": "o", "markersize": 9, "color": "k", "markerfacecolor": "none", "linestyle": ""}
_BOUND = Style("", "0.3", "")

Convert = Callable[[Any], Any]


def draw_expected(axes: Axes, view: View, quantities: Mapping[str, Convert]) -> None:
    """Published values of these quantities, each in the panel's unit, faintly. A 50% point is one of success."""
    name, numeric = (view.axes[-1]["name"], view.axes[-1]["numeric"]) if view.axes else ("solver", False)
    points = []
    for style, curve, row in _expected(view, name, [*quantities]):
        if convert := quantities.get(row["quantity"]):
            x = row["at"].get(name, row["solver"])
            points.append((style, curve, x if numeric else category(x), convert(row["value"])))
        elif row["quantity"] == "point" and "success" in quantities and name not in row["at"]:
            points.append((style, f"{curve} 50%", row["value"], 0.5))
    _draw_faintly(axes, view, points)


def draw_expected_lines(axes: Axes, view: View, place: Convert) -> None:
    """Published 50% points over the last two axes. `place` says where values of the first lie."""
    name = view.about["axes"][-2]["name"]
    points = [
        (style, curve, place([as_cell(row["at"][name])])[0], row["value"])
        for style, curve, row in _expected(view, name, ["point"])
        if row["quantity"] == "point"
    ]
    _draw_faintly(axes, view, points)


def _expected(view: View, x: str, quantities: list[str]) -> Iterator[tuple[Style, str, Expected]]:
    """The experiment's `expect` and the panel's `published` numbers, each with the look and the name of its series."""
    rows = list(view.about["expect"]["rows"]) if "expect" in view.about else []
    if source := view.panel.get("published"):
        solvers = [solver for solver in reversed(view.about["solvers"]) if solver["label"] in view.styles]
        theirs = as_expected(source, {solver["settings"]["method"]: solver["label"] for solver in solvers})
        fits = all(row["quantity"] in quantities and x in row["at"] for row in theirs)
        if fits and ("point" not in quantities or view.about["axes"][-1]["name"] == "alpha"):
            rows += theirs
        else:
            view.notes.append(f"the published {source} values are left out: they are of other quantities")
    for row in rows:
        setting = {name: value for name, value in row["at"].items() if name != x}
        series = [(style, own) for style, own in view.drawn if own["solver"].iloc[0] == row["solver"]]
        for style, own in series if row["solver"] else [(_BOUND, view.summary)]:
            if setting.keys() <= set(own) and len(rows_at(own, setting)):
                yield style, repr((row["solver"], setting)), row


def _draw_faintly(axes: Axes, view: View, points: list[tuple[Style, str, Any, Any]]) -> None:
    curves = defaultdict(list)
    for style, curve, x, y in points:
        curves[style, curve].append((x, float(y)))
    for (style, _), own in curves.items():
        look = _FAINT | ({"markersize": _LONE_SIZE} if len(own) == 1 else {"markevery": 1 + len(own) // 10})
        axes.plot(*zip(*sorted(own), strict=True), color=style.colour, marker=style.marker, **look)
    if curves:
        kind = "published" if view.panel.get("published") else "expected"
        view.entries[f"{kind} (faint)"] = Line2D([], [], color="0.3", **_FAINT)
    if curves and "expect" in view.about:
        view.notes.append(f"faint: {view.about['expect']['source']}")


def mark_best(axes: Axes, view: View, metric: str) -> None:
    """Along a solver's option, put a ring on each curve where the metric's mean is least."""
    for style, rows in view.drawn if view.axes[-1:] == view.about["axes"][-1:] else ():
        if not is_along_option(rows, view.about):
            continue
        *others, along = (axis["name"] for axis in view.about["axes"])
        trials = rows_at(view.trials, {name: rows[name].iloc[0] for name in ("solver", *others)})
        if np.isnan((best := best_value(trials, along, metric)).best):
            continue
        height = rows.loc[rows[along] == best.best, "value"].iloc[0]
        view.entries["least mean"] = axes.plot(best.best, height, **_BEST)[0]
        setting = describe({axis["name"]: rows[axis["name"]].iloc[0] for axis in view.axes[:-1]})
        name = f"{style.name} ({setting})" if setting else style.name
        view.notes.append(f"{name} has its least mean at {describe({along: best.best})}, {best.in_words()}")


def mark_timeouts(axes: Axes, x: ArrayLike, y: ArrayLike) -> None:
    """Put an hourglass on the points at which trials ran out of time."""
    if np.size(x):
        axes.plot(x, y, **TIMED_OUT, zorder=4)
