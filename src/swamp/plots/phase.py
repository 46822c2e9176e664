"""Panels over two grid axes: the last is vertical, and the 50% line is fitted along it."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize

from swamp.checks import Array
from swamp.experiments.analysis.criterion import criterion_text
from swamp.experiments.analysis.spacing import Spacing
from swamp.experiments.analysis.statistics import NOT_ONE_STEP, fit_exponent
from swamp.experiments.analysis.tables import as_cell
from swamp.experiments.records import GridAxis
from swamp.plots.axes import label_axis
from swamp.plots.overlays import draw_expected_lines, mark_timeouts
from swamp.plots.phase_theory import draw_phase_theory
from swamp.plots.view import View

_MOST_TILES = 2000  # a PDF holds more as one picture
_SHADES = LinearSegmentedColormap.from_list("success", ["#A8A8A8", "#FFF9D9"])


def draw_phase(axes: Axes, view: View) -> None:
    """One solver's success rate in each cell, under its 50% line."""
    across, along = view.tiled_axes()
    shading: Any = {"cmap": _SHADES, "vmin": 0, "vmax": 1}
    if view.panel.get("regions"):  # the cells shrink to dots, to leave them in sight
        x, y = (_places(axis, view.summary) for axis in (across, along))
        axes.scatter(x, y, 9, view.summary["success_rate"], edgecolors="0.3", linewidths=0.3, zorder=1.5, **shading)
    else:
        rates = view.summary.pivot(index=along["name"], columns=across["name"], values="success_rate")
        rates = rates.reindex(index=_values(along), columns=_values(across))
        axes.pcolormesh(_edges(across), _edges(along), rates.to_numpy(), rasterized=rates.size > _MOST_TILES, **shading)
        if rates.isna().any(axis=None):
            view.notes.append("white cells were not run")
    axes.grid(False)
    draw_lines(axes, view)


def draw_success_scale(axes: Axes) -> None:
    """The key to a map's shades, at its side."""
    scale = ScalarMappable(Normalize(0, 1), _SHADES)
    axes.figure.colorbar(scale, cax=axes.inset_axes((1.03, 0, 0.04, 1)), label="success rate", ticks=[0, 0.5, 1])


def draw_lines(axes: Axes, view: View) -> None:
    """Each solver's 50% line with its band."""
    across, along = view.about["axes"][-2:]
    for style, number, text, rows in view.series(view.select(view.tables.transitions), view.outer_axes()):
        _draw_line(axes, view, style.line(number), text, rows)
    square = view.panel["show"] == "lines" and _is_unit_square(across, along)
    axes.set(xlim=(0, 1) if square else _span(across), ylim=(0, 1) if square else _span(along))
    draw_phase_theory(axes, view)
    draw_expected_lines(axes, view, lambda values: _places(across, pd.DataFrame({across["name"]: values})))
    _frame(axes, view)


def draw_scaling(axes: Axes, view: View) -> None:
    """The 50% lines on logarithmic axes, each with a fitted power law."""
    across = view.about["axes"][-2]
    for style, number, text, rows in view.series(view.select(view.tables.transitions), view.outer_axes()):
        found = rows[rows["point"] > 0]
        if len(found) < 3:
            _draw_line(axes, view, style.line(number), text, rows)
            continue
        x = found[across["name"]].to_numpy(float)
        factor, exponent, low, high = fit_exponent(x, *found[["point", "low", "high"]].to_numpy().T)
        dots = style.line() | {"linestyle": ""}
        _draw_line(axes, view, dots, text, rows, f"\nexponent {exponent:.2f} [{low:.2f}, {high:.2f}]")
        axes.plot(x, factor * x**exponent, color=style.colour)
    view.notes.append("the straight lines are fitted power laws, with the exponent's 95% interval")
    axes.set(xscale="log", yscale="log")
    _frame(axes, view)


def _draw_line(axes: Axes, view: View, look: dict[str, Any], name: str, rows: pd.DataFrame, detail: str = "") -> None:
    across = view.about["axes"][-2]
    rows = rows.sort_values(across["name"]) if across["numeric"] else rows
    x = _places(across, rows)
    axes.fill_between(x, rows["low"], rows["high"], color=look["color"], alpha=0.2, linewidth=0)
    found = np.pad(rows["point"].notna().to_numpy(), 1)
    if (lone := found[1:-1] & ~found[:-2] & ~found[2:]).any():  # a band needs two neighbours to have a width
        axes.vlines(x[lone], rows["low"][lone], rows["high"][lone], color=look["color"], linewidth=0.5)
    if (missing := int(rows["point"].isna().sum())) == len(rows):
        detail = "\n(no transition in the grid)"
    elif missing:
        view.notes.append(f"the grid does not bracket the transition of {name} at {missing} of {len(rows)} values")
    if uneven := int((rows["status"] == NOT_ONE_STEP).sum()):
        view.notes.append(f"the success of {name} is not one step at {uneven} of {len(rows)} values")
    view.entries[name + detail] = axes.plot(x, rows["point"], **look, zorder=3 - len(view.entries) / 100)[0]


def _frame(axes: Axes, view: View) -> None:
    view.notes[:0] = [criterion_text(view.about), "lines: 50% success, with 95% bootstrap bands"]
    late = view.summary[view.summary["timed_out"] > 0]
    mark_timeouts(axes, *(_places(axis, late) for axis in view.about["axes"][-2:]))
    across, along = view.about["axes"][-2:]
    for which, axis, other in (("x", across, along), ("y", along, across)):
        label_axis(axes, which, axis, other["name"])
        if not axis["numeric"]:
            labels = list(map(str, _values(axis)))
            getattr(axes, f"set_{which}ticks")(range(len(labels)), labels, parse_math=False)


def _places(axis: GridAxis, rows: pd.DataFrame) -> Array:
    """Where rows lie along an axis."""
    return np.array(rows[axis["name"]] if axis["numeric"] else rows[axis["name"]].map(_values(axis).index), float)


def _values(axis: GridAxis) -> list[object]:
    return [as_cell(value) for value in axis["values"]]


def _is_unit_square(*axes: GridAxis) -> bool:
    """Donoho and Tanner's diagram is always drawn whole, with M/N and K/M from 0 to 1."""
    names = {axis["name"] for axis in axes}
    return names == {"alpha", "k_over_m"} and not any(Spacing.of(axis).log or _span(axis)[1] > 1.1 for axis in axes)


def _span(axis: GridAxis) -> Array:
    """The ends of an axis. One of positive values stops at 0, and a density at 1, beyond the room for a marker."""
    ends = _edges(axis)[[0, -1]]
    positive = axis["numeric"] and np.min(np.array(axis["values"], float)) > 0
    return np.clip(ends, 0 if positive else -np.inf, 1.02 if axis["name"] == "rho" else np.inf)


def _edges(axis: GridAxis) -> Array:
    """The borders of an axis's cells."""
    spacing = Spacing.of(axis)
    centres = spacing.place(np.array(axis["values"] if axis["numeric"] else range(len(axis["values"])), float))
    gaps = np.diff(centres) if centres.size > 1 else np.array([abs(centres[0]) / 5 or 1])
    edges = np.concatenate(
        [centres[:1] - gaps[0] / 2, centres[:-1] + np.diff(centres) / 2, centres[-1:] + gaps[-1] / 2]
    )
    return spacing.value(edges)
