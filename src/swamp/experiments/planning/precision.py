"""Refinement to a precision: trials where they narrow the band of each point of the boundary most."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from swamp.checks import Array
from swamp.experiments.analysis.crossings import Crossing, fitted_places
from swamp.experiments.analysis.line import Line
from swamp.experiments.analysis.statistics import wilson_interval
from swamp.experiments.analysis.success_map import COLUMN, ROW, Edge
from swamp.experiments.planning.search import Search

# Trials are counted by their worth: 1 at a success rate of 50%, and 0 where the outcome is certain.
_LEAST_WORTH = 40  # a band from less is often too narrow by chance, and stopping at it would keep just those
_MOST_GROWTH = 3  # a round adds at most so many times the worth, as it relies on the fit so far
_FIRST_STEP, _STEP_GROWTH = 8, 1.4  # a line's least trials in a round grow, which keeps the rounds few
_PORTIONS = 6  # a round's trials are placed in about so many portions; more would only make more jobs
# The weight of the slope's variance beside the point's. It sets the trials at log odds of ±2.8 / worth^(1/4), so
# the bias from a curve that is not quite logistic falls as fast as the band narrows.
_SLOPE_WEIGHT = 15
_SURE_STEP = 30  # so many trials with one outcome, on both sides of a step, show that the grid is too coarse


class Aim(NamedTuple):
    """A 50% point to narrow to a width, which is 0 under a budget alone."""

    line: Line
    pairs: list[tuple[int, int]]  # each of its cells, with the solver
    room: Array  # the trials that each may still take
    width: float


def column_aims(search: Search, column: int) -> tuple[list[Aim], str]:
    """A column's points that need more trials; or else why it takes no more, which is "" while the search is on it."""
    if any(edge[:2] == (COLUMN, column) for edge in search.lost):
        return [], ""
    crossings, whole = search.crossings(column), _aim(search, Edge(COLUMN, column, 0), None)
    if not crossings and _is_on_wall(search, column):
        return [], "wall"
    aims, reason = _going([_aim(search, edge, crossing) for edge, crossing in crossings] or [whole])
    if reason != "width":
        return aims, reason
    # The table of 50% points fits the whole column, which differs if success rises and falls there.
    return ([], "not bracketed") if np.isnan(whole.line.transition.point) else _going([whole])


def wall_aim(search: Search, edge: Edge, crossing: Crossing | None) -> tuple[list[Aim], str]:
    """The same for a row's point. Its band may take the share of its axis that the width is of the last axis."""
    if edge in search.lost:
        return [], ""
    if not crossing:
        return [], "not bracketed"
    aim, values = _aim(search, edge, crossing), search.counts.values(ROW)
    spacing, span = aim.line.spacing, np.ptp(search.counts.values(COLUMN)) or np.ptp(values)
    half = search.width / span * np.ptp(spacing.place(values)) / 2
    middle = spacing.place(values[crossing.before : crossing.before + 2]).mean()
    return _going([aim._replace(width=float(np.ptp(spacing.value([middle - half, middle + half]))))])


def share_out(aims: list[Aim], budget: float, number: int) -> Counter[tuple[int, int]]:
    """The trials of round `number`. A budget that cannot pay for them is shared in proportion."""
    wanted, added = [_wanted(aim.line, aim.width, number) for aim in aims], Counter[tuple[int, int]]()
    share = min(budget / max(sum(wanted), 1), 1)
    for aim, count in zip(aims, wanted, strict=True):
        placed = _place(aim.line, aim.room, int(min(math.ceil(count * share), budget)))
        budget -= placed.sum()
        for place in np.flatnonzero(placed):
            added[aim.pairs[place]] = max(added[aim.pairs[place]], int(placed[place]))
    return added


def _aim(search: Search, edge: Edge, crossing: Crossing | None) -> Aim:
    """The point of a crossing, or else of the edge's whole line."""
    places = range(search.counts.trials.shape[edge.axis])
    if crossing:
        places = fitted_places(search.counts, edge, crossing) or crossing.places
    line, cells = search.counts.line(edge, places)
    return Aim(line, [(search.columns[i][j], search.solver) for i, j in cells], search.most - line.trials, search.width)


def _going(aims: list[Aim]) -> tuple[list[Aim], str]:
    """Those that go on; or if none does, a reason, and "width" only if that holds for all."""
    reasons = [_reason_to_end(aim.line, aim.room, aim.width) for aim in aims]
    going = [aim for aim, reason in zip(aims, reasons, strict=True) if not reason]
    return going, "" if going else min(reasons, key=lambda reason: reason == "width")


def _is_on_wall(search: Search, column: int) -> bool:
    """Whether it has both outcomes, and lies where those of a row that measures a wall are in doubt."""
    mixed = abs(search.counts.surplus[column].sum()) < search.counts.trials[column].sum()
    return bool(mixed) and any(row and row.doubt[0] <= column <= row.doubt[1] for row in search.walls.values())


def _reason_to_end(line: Line, room: Array, width: float) -> str:
    """Why a line takes no more trials, or "" if it does."""
    point, low, high, _ = line.transition
    if np.isnan(point):
        return "" if room[_doubtful(line)].any() else "not bracketed"
    sure = _is_sure_step(line)
    can_grow = room[_useful(line)].any()
    if high - low <= width and (sure or not can_grow or _worth(line) >= _LEAST_WORTH):
        return "width"
    return "grid" if sure else "" if can_grow else "trials"


def _is_sure_step(line: Line) -> bool:
    """Whether the outcome jumps between neighbours of the grid, or at one cell, with no more to learn around it."""
    if not line.step:
        return False
    before, after = line.step
    around = line.trials[max(before - 1, 0) : after + 2] if before == after else line.trials[before : after + 1]
    return bool(around.min() >= _SURE_STEP)


def _doubtful(line: Line) -> Array:
    """Where no crossing is found: the cells with both outcomes whose rate may yet be on either side of 50%."""
    mixed = np.flatnonzero((line.successes > 0) & (line.successes < line.trials))
    low, high = wilson_interval(line.successes[mixed], line.trials[mixed])
    return mixed[(low < 0.5) & (high > 0.5)]


def _log_odds(line: Line) -> Array:
    return np.asarray(line.curve.slope * (line.x - line.curve.transition.point))


def _weights(line: Line) -> Array:
    """The worth of a trial in each cell, which is none beyond those that the curve is fitted to."""
    chance, weights = expit(_log_odds(line)), np.zeros(line.x.size)
    fitted = slice(line.curve.kept[0], line.curve.kept[-1] + 1)
    weights[fitted] = 4 * (chance * (1 - chance))[fitted]
    return weights


def _worth(line: Line) -> float:
    return float(line.trials @ _weights(line))


def _useful(line: Line) -> Array:
    """The cells with a rate between 5% and 95%, and the next on either side of the point."""
    after = int(np.clip(np.searchsorted(line.x, line.curve.transition.point), 1, line.x.size - 1))
    useful = _weights(line) > 4 * 0.05 * 0.95
    useful[after - 1 : after + 1] = True
    if line.step:
        useful[max(line.step[0] - 1, 0) : line.step[1] + 2] = True
    return np.flatnonzero(useful)


def _wanted(line: Line, width: float, number: int) -> int:
    """The trials that should bring the band, which shrinks as their square root, to the width."""
    # A line that the search has found late starts with small steps too.
    least = min(_FIRST_STEP * _STEP_GROWTH ** min(number - 1, 50), _FIRST_STEP + (_STEP_GROWTH - 1) * line.trials.sum())
    point, low, high, _ = line.transition
    if np.isnan(point):
        return math.ceil(max(least, line.trials[_doubtful(line)].sum()))
    worth, excess = _worth(line), min((high - low) / width if width else math.inf, 10)
    needed = max(excess**2 * worth, _LEAST_WORTH) - worth
    return math.ceil(max(least, min(needed, max(2 * least, _MOST_GROWTH * worth))))


def _place(line: Line, room: Array, count: int) -> Array:
    """Trials for each cell, up to `count` in all. Each portion goes where it lowers the point's variance most."""
    added, found = np.zeros_like(room), not np.isnan(line.transition.point)
    cells, portion = _useful(line) if found else _doubtful(line), max(math.ceil(count / _PORTIONS), 4)
    while (size := min(portion, count - added.sum())) and (cells := cells[added[cells] < room[cells]]).size:
        best = cells[np.argmin(_variances(line, added, cells, size) if found else (line.trials + added)[cells])]
        added[best] += min(size, room[best] - added[best])
    return added


def _variances(line: Line, added: Array, cells: Array, size: int) -> Array:
    """The variance of the log odds at the point, with some of the slope's, after `size` more trials in each cell."""
    weights, powers = _weights(line), _log_odds(line) ** np.arange(3)[:, None]
    so_far = powers @ ((line.trials + added) * weights)
    worth, first, second = so_far[:, None] + powers[:, cells] * size * weights[cells]
    return np.asarray((second + _SLOPE_WEIGHT / so_far[0] * worth) / np.maximum(worth * second - first**2, 1e-300))
