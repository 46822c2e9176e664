"""Panels over the last two axes of the grid: success rates, and the boundaries at which they are 50%."""

import numpy as np

from swamp.experiments.analysis.boundary import Outline, boundary
from swamp.experiments.analysis.statistics import fit_exponent
from swamp.experiments.records import GridAxis
from swamp.experiments.rows import has_map
from swamp.plots.chart import BEHIND, Look, Map, Shades
from swamp.plots.names import describe
from swamp.plots.overlays import draw_expected
from swamp.plots.scales import places_on
from swamp.plots.theory_marks import draw_thresholds
from swamp.plots.tiles import frame, nearest, points_of, tile
from swamp.plots.view import Series, View, cells_of

_SUCCESS = Shades(("#7A8494", "#FFFBEB"), 0, 1, "success rate")
_HALO = Look("#FFFFFF", width=2.4)  # which sets a boundary off from the dark tiles
_MOST_MARKERS = 16  # on a boundary


def draw_phase(view: View) -> None:
    """One solver's success rate in each cell, under its boundary."""
    axes, summary = frame(view), view.summary
    cells, rates = cells_of(summary, view.tables), summary["success_rate"].to_numpy()
    if view.layout.get("regions"):  # the cells shrink to dots, to leave those in sight
        x, y = points_of(axes, summary).T
    else:
        x, y, rows, ran = tile(view, axes, summary)
        rates, cells = np.where(rows < 0, np.nan, rates[rows]), np.where(ran, cells[rows], -1)
    view.chart.map = Map(x, y, rates, _SUCCESS, summary["solver"].iloc[0], view.about["name"], cells)
    draw_lines(view, axes)


def draw_lines(view: View, axes: list[GridAxis] | None = None) -> None:
    """Each solver's 50% boundary with its band."""
    axes = axes or frame(view, square=True)
    for series in view.series(view.summary, view.outer_axes()):
        cells = series.rows.to_dict("records")
        outlines = boundary(view.about, cells) if has_map(view.about) else _columns(view, axes, series)
        _draw_boundary(view, axes, series, outlines)
    draw_thresholds(view)
    draw_expected(view, axes[0], {"point": np.asarray})
    view.notes.append("lines: 50% success, with 95% bands")


def draw_scaling(view: View) -> None:
    """The 50% points on logarithmic axes, with a fitted power law where there are three."""
    axes = frame(view, scaling=True)
    for series in view.series(view.summary, view.outer_axes()):
        outlines = _columns(view, axes, series)
        x, point, _, low, _, high = np.vstack([np.empty((0, 6)), *(np.hstack(own[:3]) for own in outlines)]).T
        if (found := (point > 0) & (x > 0)).sum() >= 3:
            factor, exponent, *ends = fit_exponent(x[found], point[found], low[found], high[found])
            view.chart.add(series.look._replace(marker=""), x, factor * x**exponent, solver=series.solver)
            name = f"{series.name}, exponent {exponent:.2f} [{ends[0]:.2f}, {ends[1]:.2f}]"
            series = series._replace(name=name, look=series.look._replace(dashes=None))
        _draw_boundary(view, axes, series, outlines)
    view.notes.append("points: 50% success, with 95% bands; lines: power laws, with the exponent's 95% interval")


def _columns(view: View, axes: list[GridAxis], series: Series) -> list[Outline]:
    """The 50% points along the last axis, with a piece for each run of columns that have one."""
    keys = ["solver", *(axis["name"] for axis in view.about["axes"][:-1])]
    if not axes[1]["numeric"]:
        return []
    rows = series.rows[keys].drop_duplicates().merge(view.tables.transitions)
    rows = rows.assign(_x=places_on(axes[0], rows[axes[0]["name"]])).sort_values("_x")
    pieces = [own for _, own in rows.dropna(subset="point").groupby(rows["point"].isna().cumsum())]
    parts = [[own[["_x", part]].to_numpy(float) for part in ("point", "low", "high")] for own in pieces]
    return [Outline(point, low, high, np.ones(len(point), int), False) for point, low, high in parts]


def _draw_boundary(view: View, axes: list[GridAxis], series: Series, outlines: list[Outline]) -> None:
    chart, look, rates = view.chart, series.look, series.rows["success_rate"]
    if not outlines:
        side = "succeeds" if rates.min() >= 0.5 else "fails" if rates.max() < 0.5 else ""
        state = f"{side} throughout" if side else "no boundary"
        view.add(series._replace(name=f"{series.name} ({state})"), [], [])
    for outline in outlines:
        order = np.arange(len(outline.points) + outline.closed) % len(outline.points)
        points, one, other, along = (np.asarray(part)[order] for part in outline[:4])
        x, y = points.T
        if chart.map:
            chart.add(_HALO, x, y, layer=BEHIND, solver=series.solver)
        if len(points) == 1:  # a band needs two points to have a width
            bar = np.vstack([one, other])
            chart.add(Look(look.colour, width=0.6), bar[:, 0], bar[:, 1], solver=series.solver)
        chart.add_band(Look(area=look.colour, opacity=0.3 if chart.map else 0.2), one.T, other.T, solver=series.solver)
        ends = np.sort([side[np.arange(len(side)), along] for side in (one, other)], axis=0).T
        remarks = [
            "50% success at " + describe({axes[k]["name"]: f"{point[k]:.4g} [{low:.4g}, {high:.4g}]"})
            for point, k, (low, high) in zip(points, along, ends, strict=True)
        ]
        cells = series.rows.iloc[nearest(view, points_of(axes, series.rows), points)[1]]
        first = 0.03 + 0.04 * (len(view.drawn) % 4) if len(points) > _MOST_MARKERS else None
        view.add(series, x, y, cells, remarks=remarks, first_marker=first)
