"""The plane of the last two axes, and its tiles."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from swamp.checks import Array
from swamp.experiments.analysis.criterion import criterion_text
from swamp.experiments.analysis.spacing import Spacing
from swamp.experiments.records import GridAxis
from swamp.experiments.rows import has_map
from swamp.plots.chart import BEHIND, Look, Scale
from swamp.plots.overlays import mark_timeouts
from swamp.plots.scales import edges_of, grid_scale, placed, places_on
from swamp.plots.view import View

_RAN, _NOT_RUN = Look("#333333", None, ".", True, size=1.5), Look("#999999", None, "x", size=2.5)


class Tiles(NamedTuple):
    """A map's edges, and for each tile, by y and then x, the row that it shows, or -1, and whether that is its own."""

    x: Array
    y: Array
    rows: Array
    ran: Array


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
    mark_timeouts(view, *points_of(axes, view.summary[view.summary["timed_out"] > 0]).T)
    view.notes.append(criterion_text(view.about))
    return axes


def tile(view: View, axes: list[GridAxis], table: pd.DataFrame) -> Tiles:
    """Values that were skipped throughout make larger tiles. A gap that refinement left shows the nearest."""
    chart, points, centres, edges = view.chart, points_of(axes, table), [], []
    for axis, scale, own in zip(axes, (chart.x, chart.y), points.T, strict=True):
        values = np.array(axis["values"] if axis["numeric"] else range(len(axis["values"])), float)
        skipped = ~np.isin(values, own) & (values > own.min()) & (values < own.max()) & axis["numeric"]
        centres.append(values[~skipped])
        edges.append(edges_of(centres[-1], scale.spacing))
    middles = np.stack(np.meshgrid(*centres), axis=-1)
    distances, rows = nearest(view, points, middles)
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
    return np.asarray(
        own["success_rate"].to_numpy()[nearest(view, points_of(axes, own), points_of(axes, table))[1]] < 0.5
    )


def points_of(axes: list[GridAxis], rows: pd.DataFrame) -> Array:
    """A row (x, y) for each of a table's."""
    return np.column_stack([places_on(axis, rows[axis["name"]]) for axis in axes])


def nearest(view: View, known: Array, points: Array) -> tuple[Array, Array]:
    """How far each point is from the nearest of those that are known, in a square picture, and which that is."""
    ours, theirs = (
        np.stack([placed(view.chart.x, own[..., 0]), placed(view.chart.y, own[..., 1])], axis=-1)
        for own in (known, points)
    )
    sides = np.where(np.ptp(ours, axis=0) > 0, np.ptp(ours, axis=0), 1)
    distances, rows = KDTree(ours / sides).query(np.nan_to_num(theirs / sides, posinf=0, neginf=0))
    return np.asarray(distances), np.asarray(rows)
