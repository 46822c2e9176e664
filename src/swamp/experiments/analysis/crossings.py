"""Which rows and columns of a map measure its boundary.

A column measures it wherever it can, since columns give the table of 50% points. Rows take over on a wall, where the
boundary runs along the columns.
"""

import itertools
from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from swamp.checks import Array
from swamp.experiments.analysis.statistics import Z
from swamp.experiments.analysis.success_map import COLUMN, ROW, Contour, Edge, SuccessMap

_SUPPORT = 2  # trials, for which the lean of a cell and its neighbours counts beside its own
# Lengths and slopes are those of a square picture of the map.
_WALL_SLOPE = 2  # at which a column needs five times the trials of one that meets the boundary square
_SIGHT = 0.08  # the slope is taken between points so far to either side, which is beyond most of the wiggles of chance
_FOOT_BLUR = 0.05  # a column at the foot of a wall runs up it, if it is more blurred than this
_SHARP = 0.3  # in steps between columns: a column with less blur than this measures even a wall better than a row can
_NEAR = 1.2  # in steps between columns: so near to a column's point, a row would add nothing but its coarser step


class Crossing(NamedTuple):
    """One change of outcome along a row or a column."""

    rising: bool
    before: int  # the last place on its near side
    places: range  # its part of the line, which reaches halfway to any other crossing
    doubt: tuple[int, int]  # the places with trials, between which lie all of that part's contrary outcomes


class Station(NamedTuple):
    """An edge that the boundary passes, and the crossing that is measured there, if any."""

    edge: Edge
    crossing: Crossing | None


def crossings(counts: SuccessMap, axis: int, line: int) -> list[Crossing]:
    """Those of a row or a column that its own trials show."""
    (surplus, trials), lean = counts.along(axis, line), counts.lean.take(line, 1 - axis)
    sides, starts = _runs(surplus + _SUPPORT * lean, trials + _SUPPORT * np.abs(lean), np.sign(lean))
    run, found = np.flatnonzero(trials), []
    inner = [run[(run >= first) & (run < stop)] for first, stop in itertools.pairwise(starts[1:])]
    middles = [own[(own.size - 1) // 2] if own.size else first for own, first in zip(inner, starts[1:], strict=False)]
    for after, first, last in zip(starts[1:], [0, *middles], [*middles, trials.size - 1], strict=False):
        own = run[(run >= first) & (run <= last)]
        near, far = own[own < after], own[own >= after]
        if near.size and far.size and np.ptp(np.sign(surplus[own] + 0.5)):
            contrary = own[sides[own] * surplus[own] < trials[own]]
            low = own[own < min([far[0], *contrary])].max(initial=own[0])
            high = own[own > max([near[-1], *contrary])].min(initial=own[-1])
            doubt = int(low), int(high)
            found.append(Crossing(bool(sides[after] > 0), int(after - 1), range(first, last + 1), doubt))
    return found


def _runs(surplus: Array, trials: Array, sides: Array) -> tuple[Array, Array]:
    """The side of each cell, and where each run of one side starts, without the runs that chance may have made."""
    while (starts := np.flatnonzero(np.diff(sides, prepend=0))).size > 2:
        evidence = np.add.reduceat(sides * surplus, starts) / np.sqrt(np.add.reduceat(trials, starts))
        if evidence[weakest := int(evidence.argmin())] > Z:
            break
        sides[starts[weakest] : [*starts, sides.size][weakest + 1]] *= -1
    return sides, starts


def fitted_places(counts: SuccessMap, edge: Edge, crossing: Crossing) -> range:
    """A crossing's part of its line; less, if a plateau drags the fitted point out of the doubtful cells; or none."""
    places, reach = crossing.places, len(crossing.places)
    low, high = counts.values(edge.axis)[np.clip(np.add(crossing.doubt, (-1, 1)), places[0], places[-1])]
    while reach:
        near = range(max(crossing.before + 1 - reach, places.start), min(crossing.before + 1 + reach, places.stop))
        if any(counts.trials[edge.cell(place)] for place in near):
            line = counts.line(edge, near)[0]
            if low <= line.transition.point <= high and (line.curve.slope > 0) == crossing.rising:
                return near
        reach //= 2
    return range(0)


def stations(counts: SuccessMap) -> list[list[Station]]:
    """For each of the map's contours, in order: all its edges on columns, and those on rows where it is a wall."""
    of_line = cache(partial(crossings, counts))
    taken: set[tuple[int, int, Crossing]] = set()
    found = []
    for contour in counts.contours:
        # Chance can take the boundary over a line several times at one crossing, which belongs to the nearest.
        matches = sorted(
            (abs(edge.place - crossing.before), edge, crossing)
            for edge in contour.edges
            for crossing in of_line(edge.axis, edge.line)
            if edge.place in crossing.places and crossing.rising == (counts.lean[edge.cell(edge.place)] < 0)
        )
        measured = {}
        for _, edge, crossing in matches:
            if (key := (edge.axis, edge.line, crossing)) not in taken:
                taken.add(key)
                measured[edge] = crossing
        found.append(_chosen(counts, contour, measured))
    return found


def _chosen(counts: SuccessMap, contour: Contour, measured: dict[Edge, Crossing]) -> list[Station]:
    """A column measures where it meets the boundary `square` enough, and a row on a `wall` away from such columns."""
    edges, (across, along) = contour.edges, counts.shares
    if 1 in (across.size, along.size):
        return [Station(edge, measured.get(edge)) for edge in edges]
    points = np.array([_middle(counts, edge) for edge in edges])
    axes, lines, _ = np.transpose(edges)
    columns = axes == COLUMN
    gaps, steps = np.transpose([_grid_at(counts, edge) for edge in edges])
    sights = np.maximum(_SIGHT, np.maximum(gaps, steps))
    steep = np.array([_is_steep(points, contour.closed, index, sight) for index, sight in enumerate(sights)])
    blurs = np.array([_blur(counts, edge, measured[edge]) if edge in measured else np.inf for edge in edges])
    grazing = steep | ((blurs > _FOOT_BLUR) & (_distances(points, steep) < _SIGHT))
    square = columns & (~grazing | ((blurs <= _SHARP * gaps) & (steps <= _NEAR * gaps)))
    # A wall gets its points as far apart as the columns are, however fine the rows, and one where it leaves the map.
    below, here = (np.floor(along.take(lines - step, mode="clip") / gaps + 1e-6) for step in (1, 0))
    away = _distances(points, square & np.isfinite(blurs)) > np.maximum(_NEAR * gaps, _SIGHT * ~steep)
    is_end = np.isin(lines, (0, along.size - 1))
    wall = ~columns & np.where(is_end, steep | away, (below < here) & away)
    for tip in _tips(contour, np.flatnonzero(square)):
        wall[tip[tip.size // 2]] |= not wall[tip].any()
    return [
        Station(edge, measured.get(edge) if square[index] or wall[index] else None)
        for index, edge in enumerate(edges)
        if columns[index] or wall[index]
    ]


def _tips(contour: Contour, squares: Array) -> Iterator[Array]:
    """Where the boundary leaves a column and comes back to it. Without a row's point, it would be drawn cut off."""
    edges = contour.edges
    for first, last in itertools.pairwise([*squares, *squares[: contour.closed] + len(edges)]):
        rows = [index for index in np.arange(first + 1, last) % len(edges) if edges[index].axis == ROW]
        if rows and edges[first].line == edges[last % len(edges)].line:
            yield np.array(rows)


def _blur(counts: SuccessMap, edge: Edge, crossing: Crossing) -> float:
    """The length of its line that contrary outcomes fill, which is 0.8 standard deviations of a normal curve."""
    places = np.array(crossing.places)
    surplus, trials = (part.take(edge.line, 1 - edge.axis)[places] for part in (counts.surplus, counts.trials))
    agreeing = np.where((places > crossing.before) == crossing.rising, surplus, -surplus)
    return float(np.gradient(counts.shares[edge.axis])[places] @ ((trials - agreeing) / np.maximum(2 * trials, 1)))


def _distances(points: Array, chosen: Array) -> Array:
    """From each point to the nearest of those chosen."""
    return np.array([np.hypot(*(points[chosen] - point).T).min(initial=np.inf) for point in points])


def _middle(counts: SuccessMap, edge: Edge) -> tuple[float, float]:
    own, other = counts.shares[edge.axis][edge.place : edge.place + 2].mean(), counts.shares[1 - edge.axis][edge.line]
    return (own, other) if edge.axis == ROW else (other, own)


def _grid_at(counts: SuccessMap, edge: Edge) -> list[float]:
    """The distance between columns there, and that between rows."""
    return [
        np.diff(shares)[edge.place] if axis == edge.axis else np.gradient(shares)[edge.line]
        for axis, shares in enumerate(counts.shares)
    ]


def _is_steep(points: Array, closed: bool, index: int, sight: float) -> bool:
    """By the chord between the first points, either way, that are out of sight."""
    around = np.roll(points, -index, axis=0)
    ends = []
    for path in (around, around[::-1]) if closed else (points[index:], points[index::-1]):
        beyond = np.flatnonzero(np.hypot(*(path - points[index]).T) >= sight)
        ends.append(path[beyond[0] if beyond.size else -1])
    run, rise = np.abs(ends[0] - ends[1])
    return bool(rise > _WALL_SLOPE * run)
