"""Panels over the last two axes of the grid: success rates, and the boundaries at which they are 50%."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from swamp.checks import Array
from swamp.experiments.analysis.boundary import Outline, boundary
from swamp.experiments.analysis.criterion import criterion_text
from swamp.experiments.analysis.spacing import Spacing
from swamp.experiments.analysis.statistics import fit_exponent
from swamp.experiments.records import GridAxis
from swamp.experiments.rows import has_map
from swamp.plots.chart import BEHIND, Look, Map, Scale, Shades
from swamp.plots.names import describe
from swamp.plots.overlays import draw_expected, mark_timeouts
from swamp.plots.scales import edges_of, grid_scale, placed, places_on
from swamp.plots.theory_marks import draw_thresholds
from swamp.plots.view import Series, View, cells_of

_SUCCESS = Shades(("#7A8494", "#FFFBEB"), 0, 1, "success rate")
_HALO = Look("#FFFFFF", width=2.4)  # which sets a boundary off from the dark tiles
_RAN, _NOT_RUN = Look("#333333", None, ".", True, size=1.5), Look("#999999", None, "x", size=2.5)
_MOST_MARKERS = 16  # on a boundary


class Tiles(NamedTuple):
    """A map's edges, and for each tile, by y and then x, the row that it shows, or -1, and whether that is its own."""

    x: Array
    y: Array
    rows: Array
    ran: Array


def draw_phase(view: View) -> None:
    """One solver's success rate in each cell, under its boundary."""
    axes, summary = frame(view), view.summary
    cells, rates = cells_of(summary, view.tables), summary["success_rate"].to_numpy()
    if view.layout.get("regions"):  # the cells shrink to dots, to leave those in sight
        x, y = _points(axes, summary).T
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


def frame(view: View, square: bool = False, scaling: bool = False) -> list[GridAxis]:
    """Give the chart its two axes, which hold all tiles, and mark the trials that ran out of time."""
    axes, scales = [view.panel.axis(axis["name"]) for axis in view.about["axes"][-2:]], list[Scale]()
    # Donoho and Tanner's diagram is drawn whole, with M/N and K/M from 0 to 1.
    square &= {axis["name"] for axis in axes} == {"alpha", "k_over_m"}
    square = square and not any(Spacing.of(axis).log or np.max(axis["values"]) > 1 for axis in axes)
    for axis, other, given in zip(axes, axes[::-1], (view.layout.get("x"), view.layout.get("y")), strict=True):
        scales.append(scale := grid_scale(axis | {"log": axis["log"] or scaling}, given, other["name"]))
        if axis["numeric"] and not scaling:
            ends = (0, 1) if square else edges_of(np.array(axis["values"], float), scale.spacing)[[0, -1]]
            ends = np.minimum(ends, 1.02 if axis["name"] == "rho" else np.inf)  # with room for a marker
            low, high = np.where(np.isnan(scale.limits), ends, scale.limits)
            scale.limits = (low, high) if low < high else (min(low, ends[0]), max(high, ends[1]))
    view.chart.x, view.chart.y = scales
    mark_timeouts(view, *_points(axes, view.summary[view.summary["timed_out"] > 0]).T)
    view.notes.append(criterion_text(view.about))
    return axes


def tile(view: View, axes: list[GridAxis], table: pd.DataFrame) -> Tiles:
    """Values that were skipped throughout make larger tiles. A gap that refinement left shows the nearest."""
    chart, points, centres, edges = view.chart, _points(axes, table), [], []
    for axis, scale, own in zip(axes, (chart.x, chart.y), points.T, strict=True):
        values = np.array(axis["values"] if axis["numeric"] else range(len(axis["values"])), float)
        skipped = ~np.isin(values, own) & (values > own.min()) & (values < own.max()) & axis["numeric"]
        centres.append(values[~skipped])
        edges.append(edges_of(centres[-1], scale.spacing))
    middles = np.stack(np.meshgrid(*centres), axis=-1)
    distances, rows = _nearest(view, points, middles)
    shown = ran = distances < 1e-12
    if view.about["refine"] and has_map(view.about):
        shown = ((middles >= points.min(axis=0)) & (middles <= points.max(axis=0))).all(axis=-1)
    if (shown & ~ran).any():
        chart.add(_RAN, points[:, 0], points[:, 1], "has trials", BEHIND)
        view.notes.append("a cell without trials is shaded like the nearest")
    if not shown.all():
        chart.add(_NOT_RUN, middles[~shown, 0], middles[~shown, 1], "not run", BEHIND)
    return Tiles(edges[0], edges[1], np.where(shown, rows, -1), ran)


def fails_nearby(view: View, axes: list[GridAxis], solver: str, table: pd.DataFrame) -> Array:
    """For each row, whether most trials fail in the nearest cell at which this solver ran."""
    own = view.summary[view.summary["solver"] == solver]
    return np.asarray(own["success_rate"].to_numpy()[_nearest(view, _points(axes, own), _points(axes, table))[1]] < 0.5)


def _points(axes: list[GridAxis], rows: pd.DataFrame) -> Array:
    return np.column_stack([places_on(axis, rows[axis["name"]]) for axis in axes])


def _nearest(view: View, known: Array, points: Array) -> tuple[Array, Array]:
    """How far each point is from the nearest of those that are known, in a square picture, and which that is."""
    ours, theirs = (
        np.stack([placed(view.chart.x, own[..., 0]), placed(view.chart.y, own[..., 1])], axis=-1)
        for own in (known, points)
    )
    sides = np.where(np.ptp(ours, axis=0) > 0, np.ptp(ours, axis=0), 1)
    distances, rows = KDTree(ours / sides).query(np.nan_to_num(theirs / sides, posinf=0, neginf=0))
    return np.asarray(distances), np.asarray(rows)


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
        state = (
            "succeeds throughout" if rates.min() >= 0.5 else "fails throughout" if rates.max() < 0.5 else "no boundary"
        )
        view.add(series._replace(name=f"{series.name} ({state})"), [], [])
    for outline in outlines:
        order = np.arange(len(outline.points) + outline.closed) % len(outline.points)
        points, one, other, along = (np.asarray(part)[order] for part in outline[:4])
        x, y = points.T
        if chart.map:
            chart.add(_HALO, x, y, layer=BEHIND, solver=series.solver)
        if len(points) == 1:  # a band needs two points to have a width
            chart.add(
                Look(look.colour, width=0.6), np.r_[one, other][:, 0], np.r_[one, other][:, 1], solver=series.solver
            )
        chart.add_band(Look(area=look.colour, opacity=0.3 if chart.map else 0.2), one.T, other.T, solver=series.solver)
        ends = np.sort([side[np.arange(len(side)), along] for side in (one, other)], axis=0).T
        remarks = [
            "50% success at " + describe({axes[k]["name"]: f"{point[k]:.4g} [{low:.4g}, {high:.4g}]"})
            for point, k, (low, high) in zip(points, along, ends, strict=True)
        ]
        cells = series.rows.iloc[_nearest(view, _points(axes, series.rows), points)[1]]
        first = 0.03 + 0.04 * (len(view.drawn) % 4) if len(points) > _MOST_MARKERS else None
        view.add(series, x, y, cells, remarks=remarks, first_marker=first)
