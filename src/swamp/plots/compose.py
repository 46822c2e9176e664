"""From a figure's layout and its tables to its charts and its caption."""

import math
from collections.abc import Mapping

from swamp.experiments.analysis.tables import Tables
from swamp.experiments.records import KINDS, Layout, PanelLayout, experiments_in
from swamp.experiments.rows import has_sizes
from swamp.plots import curves, limits, maps, winner
from swamp.plots.caption import caption_of, letters
from swamp.plots.chart import Chart, Drawing, Entry
from swamp.plots.names import describe
from swamp.plots.overlays import TIMED_OUT
from swamp.plots.predictions import Predictions
from swamp.plots.scales import settle
from swamp.plots.style import solver_looks
from swamp.plots.theory_marks import draw_wave
from swamp.plots.view import Panel, View

_DRAW = {
    "error": curves.draw_error,
    "error_db": curves.draw_error,
    "success": curves.draw_success,
    "seconds": curves.draw_seconds,
    "traces": curves.draw_traces,
    "phase": maps.draw_phase,
    "lines": maps.draw_lines,
    "scaling": maps.draw_scaling,
    "winner": winner.draw_winner,
    "wave": draw_wave,
    "limit": limits.draw_limit,
    "collapse": limits.draw_collapse,
}
_MOST_SETTINGS = 4  # a default panel of curves has no more for each solver


def compose(layout: Layout, tables: Mapping[str, Tables], predictions: Predictions | None = None) -> Drawing:
    """A layout without panels gets the default ones of its only experiment."""
    given, colours = layout["panels"] or _default_panels(*tables.values()), layout.get("colours", {})
    names = [name for panel in given for name in experiments_in(panel)]
    looks = solver_looks((solver for name in names for solver in tables[name].about["solvers"]), colours)
    layouts, panels = [part for panel in given for part in _split(panel, tables)], []
    for index, own in enumerate(layouts):
        chart = Chart(own["show"], (f"({letters(index)}) " * (len(layouts) > 1) + (own.get("title") or "")).strip())
        panels.append(panel := Panel(own, chart, looks, colours, predictions or Predictions()))
        panel.views += [View(tables[name], panel) for name in experiments_in(own)]
        for view in panel.views:
            is_metric = own["show"] in view.about.get("metrics", []) or own["show"] not in _DRAW
            (curves.draw_metric if is_metric else _DRAW[own["show"]])(view)
        if count := sum(view.summary["timed_out"].sum() for view in panel.views):
            chart.legend[f"{count} out of time"] = Entry(TIMED_OUT)
        settle(chart)
    columns = min(layout["columns"] or math.ceil(math.sqrt(len(panels) / 2)), len(panels))
    return Drawing([panel.chart for panel in panels], columns, caption_of(layout.get("caption"), panels))


def _split(panel: PanelLayout, tables: Mapping[str, Tables]) -> list[PanelLayout]:
    """A map has room for one setting of the axes before its own, and a phase map or a collapse for one solver."""
    show, own = panel["show"], tables[experiments_in(panel)[0]]
    if show not in ("phase", "winner", "collapse") or show in own.about.get("metrics", []):
        return [panel]
    view, panels = View(own, Panel(panel, Chart(show))), []
    outer = view.outer_axes() if show != "collapse" else []
    for part in view.parts(outer):
        (cell,), ran = part.cells(part.summary[:1]), set(part.summary["solver"])
        setting, labels = {axis["name"]: cell[axis["name"]] for axis in outer}, [*filter(ran.__contains__, view.names)]
        only = panel.get("only", {}) | {name: [value] for name, value in setting.items()}
        title = ", ".join(filter(None, [panel.get("title"), describe(setting)]))
        groups = [labels] if show == "winner" else [[label] for label in labels]
        panels += [panel | {"solvers": solvers, "only": only, "title": title} for solvers in groups]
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
