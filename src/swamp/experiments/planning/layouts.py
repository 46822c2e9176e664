"""A config's figures: checked against the plans before anything runs, and then as plain data."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import cast

from swamp.checks import unknown
from swamp.experiments.analysis.spacing import Spacing
from swamp.experiments.config.figures import Figure, Panel, PanelAxis
from swamp.experiments.config.mistakes import Mistakes, within
from swamp.experiments.config.schema import Config
from swamp.experiments.planning.grid import check_selection, selects
from swamp.experiments.records import GridAxis, Layout, Plan
from swamp.experiments.rows import has_sizes

_OVER_TWO_AXES = ("phase", "winner", "lines", "scaling")
_IN_LOGARITHMS = ("error", "error_db", "mse", "nmse")
# The axes that are logarithmic whatever the grid, and those that cannot be, since they run through 0.
_LOGARITHMIC = {("traces", "x"), ("seconds", "y"), ("scaling", "x"), ("scaling", "y")}
_LINEAR = {("limit", "x"), ("collapse", "x"), ("wave", "x")}


def layouts_of(config: Config) -> dict[str, Layout]:
    """The config's figures, and then one for each experiment that is in none."""
    layouts = {name: _layout(config, figure) for name, figure in config.figures.items()}
    return layouts | {name: _layout(config, None) for name in _alone(config)}


def _layout(config: Config, figure: Figure | None) -> Layout:
    layout = cast(Layout, figure.model_dump()) if figure else Layout(panels=None, columns=None, caption=None)
    for panel in layout["panels"] or []:
        if len(panel["experiment"]) == 1:
            panel["experiment"] = panel["experiment"][0]
    layout["colours"] = config.colours | layout.get("colours", {})
    layout["style"] = style = layout.get("style") or config.style
    if style and os.path.isfile(style):
        layout["style_sheet"] = Path(style).read_text(encoding="utf-8")
    return layout


def _alone(config: Config) -> list[str]:
    drawn = {name for figure in config.figures.values() for panel in figure.panels for name in panel.experiment}
    return [name for name in config.experiments if name not in drawn]


def check_figures(config: Config, plans: Mapping[str, Plan], mistakes: Mistakes) -> None:
    """Add what is wrong with the figures. An experiment that has no plan has mistakes of its own."""
    labels = [solver.label or solver.method for each in config.experiments.values() for solver in each.solvers]
    colours = {"colours": config.colours}
    for name, figure in config.figures.items():
        colours[f"figures.{name}.colours"] = figure.colours
        if name in _alone(config):
            mistakes.append(f"figures.{name}: an experiment's own figure has this name")
        for index, panel in enumerate(figure.panels):
            with mistakes.at(f"figures.{name}.panels.{index}"):
                if missing := [each for each in panel.experiment if each not in config.experiments]:
                    raise ValueError(unknown("experiment", missing[0], config.experiments))
                if plans.keys() >= set(panel.experiment):
                    _check_panel(panel, [plans[each] for each in panel.experiment])
    for key, given in colours.items():
        mistakes += [f"{key}: {unknown('solver label', label, set(labels))}" for label in given if label not in labels]


def _check_panel(panel: Panel, plans: list[Plan]) -> None:
    labels = [solver["label"] for plan in plans for solver in plan["solvers"]]
    for label in panel.solvers or []:
        if label not in labels:
            raise ValueError(unknown("solver label", label, set(labels)))
    axes: dict[str, GridAxis] = {}
    for axis in (axis for plan in plans for axis in plan["axes"]):
        axes[axis["name"]] = axis | {"values": axes.get(axis["name"], axis)["values"] + axis["values"]}
    check_selection(panel.only, list(axes.values()))
    shown = {plan["name"]: _shown_axes(panel, plan) for plan in plans}
    names = {name: " and ".join(filter(None, own)) or "no axis" for name, own in shown.items()}
    if len(set(names.values())) > 1:
        each = ", ".join(f"{name} runs over {text}" for name, text in names.items())
        raise ValueError(f"experiments in one panel need the same axes, but {each}")
    if panel.show in ("error", "traces") and len({plan["by_direction"] for plan in plans}) > 1:
        raise ValueError("the error is that of the direction in only some of these experiments; try show: error_db")
    for which, given, name in zip("xy", (panel.x, panel.y), shown[plans[0]["name"]], strict=True):
        with within(which):
            _check_axis(panel.show, which, given or PanelAxis(limits=None), axes.get(name), plans[0]["by_direction"])


def _shown_axes(panel: Panel, plan: Plan) -> tuple[str, str]:
    """The grid's axes that the panel has across and upright, if it can be drawn; "" for any other quantity."""
    names, show = [axis["name"] for axis in plan["axes"]], panel.show
    only = {name: values for name, values in panel.only.items() if name in names}
    solvers = {k for k, solver in enumerate(plan["solvers"]) if not panel.solvers or solver["label"] in panel.solvers}
    cells = [cell["parameters"] for cell in plan["cells"] if solvers & set(cell["solvers"])]
    if not (cells := [cell for cell in cells if selects(only, cell)]):
        raise ValueError(f"it selects no cell at which its solvers run in the experiment {plan['name']!r}")
    if show == "wave" and (plan["ensemble"] != "coupled" or len(cells) > 1):
        raise ValueError("show: wave needs the coupled ensemble, and `only` to pick one value of each axis")
    if show == "traces" and not plan["trace"]:
        raise ValueError(f"show: traces needs trace: true in the experiment {plan['name']!r}")
    if show in ("limit", "collapse") and not has_sizes(plan):
        raise ValueError(f"show: {show} needs n as a grid axis, before a last one of numbers")
    if show in _OVER_TWO_AXES:
        if len(names) < 2:
            raise ValueError(f"show: {show} needs two axes")
        return names[-2], names[-1]
    if show in ("traces", "wave", "collapse", "limit"):
        return "", names[-1] if show == "limit" else ""
    varying = [name for name in names if any(cell[name] != cells[0][name] for cell in cells)]
    return (varying or names or [""])[-1], ""


def _check_axis(show: str, which: str, given: PanelAxis, axis: GridAxis | None, by_direction: bool) -> None:
    if axis and not axis["numeric"] and (given.limits or given.scale):
        raise ValueError(f"{axis['name']} is not an axis of numbers, so it takes only a label")
    if given.scale == "log":
        if which == "y" and (show in _IN_LOGARITHMS or (show == "traces" and by_direction)):
            raise ValueError(f"show: {show} draws logarithms already, so its scale is linear")
        if (show, which) in _LINEAR or (axis and not Spacing.of(axis | {"log": True}).log):
            raise ValueError("its values go to 0 or below, so its scale cannot be logarithmic")
    spacing = Spacing.of(axis | {"log": axis["log"] or given.scale == "log"}) if axis else Spacing()
    usual = spacing.log or (show, which) in _LOGARITHMIC or ((show, which) == ("traces", "y") and not by_direction)
    is_log = given.scale == "log" or (usual and not given.scale)
    if is_log and any(end is not None and (end < 0 or not (end or spacing.least)) for end in given.limits or []):
        raise ValueError("the limits of a logarithmic axis must be positive; or give scale: linear")
