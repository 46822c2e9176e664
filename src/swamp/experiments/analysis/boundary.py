"""The whole 50% boundary over the last two axes, in any direction, with its band."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from swamp.checks import Array
from swamp.experiments.analysis.crossings import Crossing, fitted_places, stations
from swamp.experiments.analysis.sheets import headed
from swamp.experiments.analysis.spacing import Spacing
from swamp.experiments.analysis.success_map import COLUMN, Counts, Edge, SuccessMap
from swamp.experiments.records import About, GridAxis
from swamp.experiments.rows import has_map, has_precision

_HEADINGS = ("piece", "closed", "along", "low", "high", "success_is")


class Outline(NamedTuple):
    """One piece of a boundary. Each array has a row (x, y) for each point, in order, in the units of the axes.

    The 95% band lies between the lines `failing` and `succeeding`, whose points differ from these along one axis.
    If the piece is `closed`, its last point joins its first, which is not repeated.
    """

    points: Array
    failing: Array
    succeeding: Array
    along: Array  # the axis of each interval: 0 for x, and 1 for y
    closed: bool


def boundary(about: About, cells: Iterable[Counts]) -> list[Outline]:
    """From the summary's rows for one solver and one setting of the axes before the last two. The longest is first."""
    return [_with_bends(outline, about["axes"][-2:]) for outline in _measured(about, cells)]


def _with_bends(outline: Outline, axes: list[GridAxis]) -> Outline:
    """Widened on the outside of each bend, where a straight line between two points cuts the true one short.

    An arc bulges from that line by a quarter of a point's offset from the line between its neighbours. At a corner
    that says little, so an interval at most doubles.
    """
    spacings, index, along = list(map(Spacing.of, axes)), np.arange(len(outline.points)), outline.along
    points, *ends = (np.column_stack([spacings[axis].place(part[:, axis]) for axis in (0, 1)]) for part in outline[:3])
    before, after = (np.roll(points, step, axis=0) - points for step in (1, -1))
    cross, run = before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0], (after - before)[index, 1 - along]
    offsets = np.divide(cross * (2 * along - 1), run, out=np.zeros(index.size), where=run != 0)
    offsets[[0, -1]] *= outline.closed
    widths, band = (ends[1] - ends[0])[index, along], [outline.failing.copy(), outline.succeeding.copy()]
    bulges = np.clip(offsets / 4, -abs(widths), abs(widths))
    for place in np.flatnonzero(bulges):
        side, axis = int(bulges[place] * widths[place] > 0), along[place]
        band[side][place, axis] = spacings[axis].value(ends[side][place, axis] + bulges[place])
    return outline._replace(failing=band[0], succeeding=band[1])


def _measured(about: About, cells: Iterable[Counts]) -> list[Outline]:
    """With each point's own 95% interval."""
    axes = about["axes"][-2:]
    run = {(cell[axes[0]["name"]], cell[axes[1]["name"]]): cell for cell in cells}
    if not run:
        return []
    xs, ys = (sorted(set(values)) for values in zip(*run, strict=True))
    counts = SuccessMap(axes, [[run.get((x, y)) for y in ys] for x in xs], has_precision(about))
    values, outlines = [np.array(xs, float), np.array(ys, float)], list[Outline]()
    for contour, own in zip(counts.contours, stations(counts), strict=True):
        measured = [(edge, crossing) for edge, crossing in own if crossing]
        if measured and (not outlines or counts.is_clear(contour)):
            points, failing, succeeding = np.stack([_interval(counts, values, *each) for each in measured], axis=1)
            along = np.array([edge.axis for edge, _ in measured])
            outlines.append(Outline(points, failing, succeeding, along, contour.closed))
    return outlines


def _interval(counts: SuccessMap, values: list[Array], edge: Edge, crossing: Crossing) -> Array:
    """Rows (x, y) of the point and its interval's ends, within the map. With no fit, it spans the doubtful cells."""
    if places := fitted_places(counts, edge, crossing):
        point, low, high, _ = counts.line(edge, places)[0].transition
        low, high = np.clip([low, high], min(values[edge.axis][0], point), max(values[edge.axis][-1], point))
    else:
        low, high = values[edge.axis][list(crossing.doubt)]
        point = np.clip(values[edge.axis][edge.place : edge.place + 2].mean(), low, high)
    rows = np.full((3, 2), values[1 - edge.axis][edge.line])
    rows[:, edge.axis] = (point, low, high) if crossing.rising else (point, high, low)
    return rows


def boundary_table(summary: pd.DataFrame, about: About) -> pd.DataFrame | None:
    """A row for each point of each solver's boundary, if the last two axes are numbers."""
    if not has_map(about):
        return None
    *others, x, y = (axis["name"] for axis in about["axes"])
    rows = [
        [*key, *point, piece, outline.closed, y if axis == COLUMN else x, *_band(failing[axis], succeeding[axis])]
        for key, cells in summary.groupby(["solver", *others], sort=False)
        for piece, outline in enumerate(_measured(about, cells.to_dict("records")), start=1)
        for point, failing, succeeding, axis in zip(*outline[:4], strict=True)
    ]
    return pd.DataFrame(rows, columns=headed(["solver", *others, x, y], _HEADINGS))


def _band(failing: float, succeeding: float) -> tuple[float, float, str]:
    return (failing, succeeding, "rising") if failing <= succeeding else (succeeding, failing, "falling")
