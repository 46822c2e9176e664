"""Lay out a figure's panels and save it."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from swamp.experiments.analysis.tables import Tables
from swamp.experiments.records import Layout, PanelLayout
from swamp.experiments.rows import has_sizes
from swamp.io.atomic import atomic_write
from swamp.plots.curves import draw_error, draw_metric, draw_seconds, draw_success, draw_traces
from swamp.plots.limits import draw_collapse, draw_limit
from swamp.plots.phase import draw_lines, draw_phase, draw_scaling, draw_success_scale
from swamp.plots.phase_theory import draw_known_limits
from swamp.plots.predictions import KINDS, Predictions
from swamp.plots.style import SETTINGS, TIMED_OUT
from swamp.plots.view import View, describe_setting
from swamp.plots.wave import draw_wave
from swamp.plots.words import caption_of, draw_heading, letters, print_caption

_DRAW = {
    "error": draw_error,
    "error_db": draw_error,
    "success": draw_success,
    "seconds": draw_seconds,
    "traces": draw_traces,
    "phase": draw_phase,
    "lines": draw_lines,
    "scaling": draw_scaling,
    "wave": draw_wave,
    "limit": draw_limit,
    "collapse": draw_collapse,
}
_MOST_SETTINGS = 4  # a default panel of curves has no more for each solver
_WITH_SCALE = ("phase", "wave")

# Inches: a journal's column and page, the narrowest panel, and the room that an axis's numbers and name take.
_COLUMN, _PAGE, _NARROWEST, _AXIS = 3.4, 7.0, 1.75, 0.55
_ASPECT, _DPI = 0.75, 250


@mpl.rc_context(SETTINGS)
def draw_figure(layout: Layout, tables: Mapping[str, Tables], predictions: Predictions | None = None) -> Figure:
    """The figure at its printed size, with its caption as its label."""
    panels = panels_of(layout, tables)
    columns = min(layout["columns"] or math.ceil(math.sqrt(len(panels) / 2)), len(panels))
    rows = math.ceil(len(panels) / columns)
    width = _COLUMN if columns == 1 else max(_PAGE, _NARROWEST * columns)
    figure = Figure(figsize=(width, 3 * rows), layout="constrained")
    room = (width - _AXIS * any(panel["show"] in _WITH_SCALE for panel in panels)) / columns - _AXIS
    views, headings = [View(tables[panel["experiment"]], panel, predictions) for panel in panels], [0.0] * rows
    for index, view in enumerate(views):
        axes, tag = figure.add_subplot(rows, columns, index + 1), f"({letters(index)})" if len(views) > 1 else ""
        draw_panel(axes, view)
        heading = draw_heading(axes, view, f"{tag} {view.panel.get('title') or ''}".strip(), room)
        headings[index // columns] = max(headings[index // columns], heading)
    if maps := [index for index, panel in enumerate(panels) if panel["show"] == "phase"]:
        draw_success_scale(figure.axes[max(maps, key=lambda index: index % columns)])
    figure.set_figheight(sum(headings) + rows * (_ASPECT * room + _AXIS))
    figure.set_label(caption_of(layout["caption"], views))
    return figure


def save_figure(
    layout: Layout, tables: Mapping[str, Tables], paths: Iterable[Path], predictions: Predictions | None = None
) -> None:
    """Draw a figure and write it to each path, in the format of its ending.

    A .txt file gets the caption. A PNG is for reading, and has the caption beneath it; any other format is bare.
    """
    with mpl.rc_context(SETTINGS):
        figure = draw_figure(layout, tables, predictions)
        caption = str(figure.get_label())
        figure.set_dpi(_DPI)
        figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
        figure.set_layout_engine(None)  # or each file would be laid out again, and drawn twice
        beneath = print_caption(figure, caption)
        captioned = figure.get_tightbbox().padded(0.04)
        for path in paths:
            beneath.set_visible(path.suffix == ".png")
            with atomic_write(path) as file:
                if path.suffix == ".txt":
                    file.write(f"{caption}\n".encode())
                else:
                    crop = captioned if beneath.get_visible() else None
                    figure.savefig(file, format=path.suffix[1:], dpi=_DPI, bbox_inches=crop)


def panels_of(layout: Layout, tables: Mapping[str, Tables]) -> list[PanelLayout]:
    """One for each set of axes. A layout without panels gets the default ones of its only experiment."""
    panels = layout["panels"] or _default_panels(*tables.values())
    return [part for panel in panels for part in _split(panel, tables[panel["experiment"]])]


def draw_panel(axes: Axes, view: View) -> None:
    """The data and the theory, without the heading. Legend entries and notes gather in the view."""
    _DRAW.get(view.panel["show"], draw_metric)(axes, view)
    if view.panel["show"] == "limit":
        draw_known_limits(axes, view)
    if count := view.summary["timed_out"].sum():
        view.entries[f"{count} out of time"] = Line2D([], [], **TIMED_OUT)


def _split(panel: PanelLayout, tables: Tables) -> list[PanelLayout]:
    """A map or a collapse has room for one solver, and a map for one setting of the axes before its own."""
    if panel["show"] not in ("phase", "collapse"):
        return [panel]
    view, panels = View(tables, panel), []
    outer = view.outer_axes() if panel["show"] == "phase" else []
    for part in view.parts(outer):
        (cell,), labels = part.cells(part.summary[:1]), set(part.summary["solver"])
        only = panel.get("only", {}) | {axis["name"]: [cell[axis["name"]]] for axis in outer}
        setting = describe_setting({axis["name"]: cell[axis["name"]] for axis in outer})
        title = ", ".join(filter(None, [panel.get("title"), setting]))
        panels += [panel | {"solvers": [own], "only": only, "title": title} for own in view.styles if own in labels]
    return panels


def _default_panels(tables: Tables) -> list[PanelLayout]:
    """Curves for one axis. For more, each solver's phase diagram over the last two, and any limit of large N.

    An axis of ensembles, priors or channels is not counted: its values share a panel. Any metric that the
    experiment names gets curves, where there are few enough to read.
    """
    about = tables.about
    counted = [axis for axis in about["axes"] if axis["name"] not in KINDS]
    if about["timing"]:
        shows = ["seconds"]
    elif len(counted) < 2:
        shows = ["error", "success", *_named_metrics(tables)]
    else:
        few = math.prod(len(axis["values"]) for axis in about["axes"][:-1]) <= _MOST_SETTINGS
        shows = ["phase", *["lines"] * (len(counted) < len(about["axes"])), *_named_metrics(tables) * few]
        shows += ["limit", "collapse"] * has_sizes(about)
    return [PanelLayout(experiment=about["name"], show=show) for show in ["traces"] * about["trace"] + shows]


def _named_metrics(tables: Tables) -> list[str]:
    """The experiment's own, and an error that its success or its expected numbers are of, or that an option trades."""
    about = tables.about
    expected = {row["quantity"] for row in about["expect"]["rows"]} if "expect" in about else set()
    named = {"mse": expected & {"mse", "mse_db"}, "error_db": "error_db" in expected and not about["by_direction"]}
    named["nmse"] = expected & {"nmse", "nmse_db"} or "nmse" in about["success"] or tables.best is not None
    return [*(metric for metric, wanted in named.items() if wanted), *about.get("metrics", [])]
