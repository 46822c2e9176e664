"""Which rows and columns of a map measure its boundary.

A column measures it wherever it can, since columns give the table of 50% points. Rows take over on a wall, where the
boundary runs along the columns.
"""

import itertools
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from swamp.checks import Array
from swamp.experiments.analysis.statistics import Z
from swamp.experiments.analysis.success_map import COLUMN, ROW, Contour, Edge, SuccessMap

# Lengths and slopes are those of a square picture of the map.
_WALL_SLOPE = (
    2  # a column that meets the boundary at this slope needs five times the trials of one that meets it square
)
_SIGHT = 0.08  # the slope is taken between points so far to either side, which is beyond most of the wiggles of chance
_NEAR = 1.5  # in steps between columns: so near to a column's point, a row would add nothing but its coarser step


class Crossing(NamedTuple):
    """One change of outcome along a row or a column."""

    rising: bool
    before: int  # the last place with trials on its near side
    places: range  # its part of the line, which reaches halfway to any other crossing
    doubt: tuple[int, int]  # the places with trials, between which lie all of that part's contrary outcomes


class Station(NamedTuple):
    """An edge that the boundary passes, and the crossing that is measured there, if any."""

    edge: Edge
    crossing: Crossing | None


def crossings(surplus: Array, trials: Array) -> list[Crossing]:
    """Those of one line. A run of cells that may differ from its neighbours by chance makes no further crossing."""
    run = np.flatnonzero(trials)
    surplus, trials = surplus[run], trials[run]
    sides = np.where(surplus >= 0, 1, -1)
    while (starts := np.flatnonzero(np.diff(sides, prepend=0))).size > 2:
        evidence = np.add.reduceat(sides * surplus, starts) / np.sqrt(np.add.reduceat(trials, starts))
        if evidence[weakest := int(evidence.argmin())] > Z:
            break
        sides[starts[weakest] : [*starts, run.size][weakest + 1]] *= -1
    middles = [(first + stop - 1) // 2 for first, stop in itertools.pairwise(starts[1:])]
    contrary, found = np.flatnonzero(sides * surplus < trials), []
    for after, first, last in zip(starts[1:], [0, *middles], [*middles, run.size - 1], strict=False):
        own = contrary[(contrary >= first) & (contrary <= last)]
        low, high = max(min([after, *own]) - 1, first), min(max([after - 1, *own]) + 1, last)
        places = range(run[first], run[last] + 1)
        found.append(Crossing(bool(sides[after] > 0), int(run[after - 1]), places, (int(run[low]), int(run[high]))))
    return found


def stations(counts: SuccessMap) -> list[list[Station]]:
    """For each of the map's contours, in order: all its edges on columns, and those on rows where it is a wall."""
    of_line = cache(partial(_crossings_of, counts))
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


def _crossings_of(counts: SuccessMap, axis: int, line: int) -> list[Crossing]:
    return crossings(counts.surplus.take(line, 1 - axis), counts.trials.take(line, 1 - axis))


def _chosen(counts: SuccessMap, contour: Contour, measured: dict[Edge, Crossing]) -> list[Station]:
    edges, (across, along) = contour.edges, counts.shares
    if across.size == 1:
        return [Station(edge, measured.get(edge)) for edge in edges]
    points = np.array([_middle(counts, edge) for edge in edges])
    columns, around = np.array([edge.axis == COLUMN for edge in edges]), np.gradient(across)
    gaps = [around[line] if axis == COLUMN else across[place + 1] - across[place] for axis, line, place in edges]
    steep = np.array([_is_steep(points, contour.closed, index, max(_SIGHT, gap)) for index, gap in enumerate(gaps)])
    # A steep column still measures best if its outcomes change within less than a row can resolve.
    doubts = [np.ptp(along[list(measured[e].doubt)]) if e in measured and e.axis == COLUMN else np.inf for e in edges]
    square = columns & (~steep | (doubts <= _NEAR * np.array(gaps)))
    distances = np.array([np.hypot(*(points[square] - point).T).min(initial=np.inf) for point in points])
    wall = ~columns & (along.size == 1 or steep) & (distances > _NEAR * np.array(gaps))
    if contour.closed and not wall.any():  # an island between few columns needs its sides to have a width
        for side in (points[:, 0].min(), points[:, 0].max()):
            rows = np.flatnonzero(points[:, 0] == side)
            wall[rows[np.argsort(points[rows, 1])[rows.size // 2]]] = True
    return [
        Station(edge, measured.get(edge) if square[index] or wall[index] else None)
        for index, edge in enumerate(edges)
        if columns[index] or wall[index]
    ]


def _middle(counts: SuccessMap, edge: Edge) -> tuple[float, float]:
    own, other = counts.shares[edge.axis][edge.place : edge.place + 2].mean(), counts.shares[1 - edge.axis][edge.line]
    return (own, other) if edge.axis == ROW else (other, own)


def _is_steep(points: Array, closed: bool, index: int, sight: float) -> bool:
    """By the chord between the first points, either way, that are out of sight."""
    around = np.roll(points, -index, axis=0)
    ends = []
    for path in (around, around[::-1]) if closed else (points[index:], points[index::-1]):
        beyond = np.flatnonzero(np.hypot(*(path - points[index]).T) >= sight)
        ends.append(path[beyond[0] if beyond.size else -1])
    run, rise = np.abs(ends[0] - ends[1])
    return bool(rise > _WALL_SLOPE * run)
