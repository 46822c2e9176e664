"""The whole 50% boundary over the last two axes, in any direction, with its band."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from swamp.checks import Array
from swamp.experiments.analysis.crossings import Crossing, fitted_places, stations
from swamp.experiments.analysis.sheets import headed
from swamp.experiments.analysis.success_map import COLUMN, Counts, Edge, SuccessMap
from swamp.experiments.records import About
from swamp.experiments.rows import has_map, has_precision

_HEADINGS = ("piece", "closed", "along", "low", "high", "success_is")


class Outline(NamedTuple):
    """One piece of a boundary. Each array has a row (x, y) for each point, in order, in the units of the axes.

    A point's 95% interval runs along one axis, from `failing` to `succeeding`. The band lies between those two lines.
    If the piece is `closed`, its last point joins its first, which is not repeated.
    """

    points: Array
    failing: Array
    succeeding: Array
    along: Array  # the axis of each interval: 0 for x, and 1 for y
    closed: bool


def boundary(about: About, cells: Iterable[Counts]) -> list[Outline]:
    """From the summary's rows for one solver and one setting of the axes before the last two. The longest is first."""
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
    """Rows (x, y) of the point and its interval's ends. Where no curve fits, that spans all contrary outcomes."""
    if places := fitted_places(counts, edge, crossing):
        point, low, high, _ = counts.line(edge, places)[0].transition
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
        for piece, outline in enumerate(boundary(about, cells.to_dict("records")), start=1)
        for point, failing, succeeding, axis in zip(*outline[:4], strict=True)
    ]
    return pd.DataFrame(rows, columns=headed(["solver", *others, x, y], _HEADINGS))


def _band(failing: float, succeeding: float) -> tuple[float, float, str]:
    return (failing, succeeding, "rising") if failing <= succeeding else (succeeding, failing, "falling")
