"""Lay out a figure's panels and save it."""

import itertools
import math
from collections.abc import Iterable, Mapping
from pathlib import Path

import matplotlib as mpl
from matplotlib.figure import Figure

from swamp.experiments.analysis.tables import Tables
from swamp.experiments.store import Record
from swamp.io.atomic import atomic_write
from swamp.plots.curves import draw_error, draw_seconds, draw_success, draw_traces
from swamp.plots.phase import draw_lines, draw_phase, draw_scaling
from swamp.plots.style import SETTINGS
from swamp.plots.view import View

_DRAW = {
    "error": draw_error,
    "error_db": draw_error,
    "success": draw_success,
    "seconds": draw_seconds,
    "traces": draw_traces,
    "phase": draw_phase,
    "lines": draw_lines,
    "scaling": draw_scaling,
}


def draw_figure(layout: Record, tables: Mapping[str, Tables]) -> Figure:
    """A layout without panels gets the default ones of its only experiment."""
    panels = layout["panels"] or _default_panels(*tables.values())
    panels = [part for panel in panels for part in _split(panel, tables[panel["experiment"]])]
    columns = layout["columns"] or math.ceil(math.sqrt(len(panels) / 2))
    rows = math.ceil(len(panels) / columns)
    height = 4.4 if len(panels) == 1 else 3.5
    figure = Figure(figsize=(7 * columns, height * rows), layout="constrained")
    for number, panel in enumerate(panels, start=1):
        axes, view = figure.add_subplot(rows, columns, number), View(tables[panel["experiment"]], panel)
        _DRAW[panel["show"]](axes, view)
        view.finish(axes)
        # A legend that is taller than its axes would run into the next row.
        height = max(height, 1.2 + 0.18 * sum(1 + text.count("\n") for text in view.entries))
    figure.set_figheight(height * rows)
    return figure


def save_figure(layout: Record, tables: Mapping[str, Tables], paths: Iterable[Path]) -> None:
    """Draw a figure and write it to each path, in the format of its ending."""
    with mpl.rc_context(SETTINGS):
        figure = draw_figure(layout, tables)
        for path in paths:
            with atomic_write(path) as file:
                figure.savefig(file, format=path.suffix[1:], dpi=150, bbox_inches="tight")


def _split(panel: Record, tables: Tables) -> list[Record]:
    """A map has room for one solver, so each gets a panel of its own."""
    if panel["show"] != "phase":
        return [panel]
    view = View(tables, panel)
    return [panel | {"solvers": [label]} for label in view.styles if (view.summary["solver"] == label).any()]


def _default_panels(tables: Tables) -> list[Record]:
    """Curves for one axis. For more, each solver's phase diagram over the last two."""
    about = tables.about
    panel = {"experiment": about["name"]}
    panels: list[Record] = [panel | {"show": "traces"}] * about["trace"]
    if about["timing"]:
        return [*panels, panel | {"show": "seconds"}]
    if len(about["axes"]) < 2:
        return [*panels, panel | {"show": "error"}, panel | {"show": "success"}]
    outer = about["axes"][:-2]
    for values, solver in itertools.product(itertools.product(*(axis["values"] for axis in outer)), about["solvers"]):
        only = {axis["name"]: [value] for axis, value in zip(outer, values, strict=True)}
        if all(chosen[0] in solver["only"].get(name, chosen) for name, chosen in only.items()):
            panels.append(panel | {"show": "phase", "solvers": [solver["label"]], "only": only})
    return panels
