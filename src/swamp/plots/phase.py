"""Panels over two grid axes: the last is vertical, and the 50% line is fitted along it."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from swamp.checks import Array
from swamp.experiments.analysis.statistics import NOT_ONE_STEP, fit_exponent
from swamp.experiments.analysis.tables import as_cell
from swamp.experiments.store import Record
from swamp.plots.curves import success_label
from swamp.plots.overlays import draw_phase_theory, draw_published
from swamp.plots.style import Style, label_axis
from swamp.plots.view import View

_SHADES = LinearSegmentedColormap.from_list("success", ["#B9B9B9", "#FFF6C8"])


def draw_phase(axes: Axes, view: View) -> None:
    """One solver's success rate in each cell, under its 50% line."""
    across, along = view.about["axes"][-2:]
    rates = view.summary.pivot(index=along["name"], columns=across["name"], values="success_rate")
    rates = rates.reindex(index=_values(along), columns=_values(across))
    mesh = axes.pcolormesh(_edges(across), _edges(along), rates.to_numpy(), cmap=_SHADES, vmin=0, vmax=1)
    axes.figure.colorbar(
        mesh, cax=axes.inset_axes((1.03, 0, 0.035, 0.55)), label=success_label(view).replace(" (", "\n(")
    )
    axes.grid(False)
    if rates.isna().any(axis=None):
        view.notes.append("white cells were not run")
    draw_lines(axes, view)


def draw_lines(axes: Axes, view: View) -> None:
    """Each solver's 50% line with its band."""
    across, along = view.about["axes"][-2:]
    for style, _, text, rows in view.series(view.select(view.tables.transitions), []):
        _draw_line(axes, view, style, text, rows)
    draw_phase_theory(axes, view)
    draw_published(axes, view, across["name"], along["name"])
    _frame(axes, view)
    axes.set(xlim=_edges(across)[[0, -1]], ylim=_edges(along)[[0, -1]])


def draw_scaling(axes: Axes, view: View) -> None:
    """The 50% lines on logarithmic axes, each with a fitted power law."""
    across = view.about["axes"][-2]
    for style, _, text, rows in view.series(view.select(view.tables.transitions), []):
        found = rows[rows["point"] > 0]
        if len(found) < 3:
            _draw_line(axes, view, style, text, rows)
            continue
        x = found[across["name"]].to_numpy(float)
        factor, exponent, low, high = fit_exponent(x, *found[["point", "low", "high"]].to_numpy().T)
        _draw_line(axes, view, style, f"{text}\nexponent {exponent:.2f} [{low:.2f}, {high:.2f}]", rows, "none")
        axes.plot(x, factor * x**exponent, color=style.colour)
    view.notes.append("lines: fitted power laws, with the exponent's 95% interval")
    axes.set(xscale="log", yscale="log")
    _frame(axes, view)


def _draw_line(axes: Axes, view: View, style: Style, text: str, rows: pd.DataFrame, dashes: str = "-") -> None:
    across = view.about["axes"][-2]
    rows = rows.sort_values(across["name"]) if across["numeric"] else rows
    x = rows[across["name"]] if across["numeric"] else rows[across["name"]].map(_values(across).index)
    axes.fill_between(x, rows["low"], rows["high"], color=style.colour, alpha=0.2, linewidth=0)
    if missing := int(rows["point"].isna().sum()):
        text += (
            "\n(no transition in the grid)"
            if missing == len(rows)
            else f"\n(not bracketed at {missing} of {len(rows)})"
        )
    if uneven := int((rows["status"] == NOT_ONE_STEP).sum()):
        text += f"\n(not one step at {uneven} of {len(rows)})"
    view.entries[text] = axes.plot(
        x, rows["point"], color=style.colour, marker=style.marker, linestyle=dashes, zorder=3 - len(view.entries) / 100
    )[0]


def _frame(axes: Axes, view: View) -> None:
    view.notes.insert(0, "50% success, with 95% bootstrap bands")
    for which, axis in zip("xy", view.about["axes"][-2:], strict=True):
        label_axis(axes, which, axis)
        if not axis["numeric"]:
            labels = list(map(str, _values(axis)))
            getattr(axes, f"set_{which}ticks")(range(len(labels)), labels, parse_math=False)


def _values(axis: Record) -> list[object]:
    return [as_cell(value) for value in axis["values"]]


def _edges(axis: Record) -> Array:
    """The borders of an axis's cells."""
    centres = np.array(axis["values"] if axis["numeric"] else range(len(axis["values"])), float)
    centres = np.log(centres) if axis["log"] else centres
    gaps = np.diff(centres) if centres.size > 1 else np.array([abs(centres[0]) / 5 or 1])
    edges = np.concatenate(
        [centres[:1] - gaps[0] / 2, centres[:-1] + np.diff(centres) / 2, centres[-1:] + gaps[-1] / 2]
    )
    return np.exp(edges) if axis["log"] else edges
