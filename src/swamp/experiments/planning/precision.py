"""Refinement to a precision: rounds of trials where they narrow each 50% point's band most.

A round depends on the outcomes so far and on nothing else, so a run that is resumed makes the same choices.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import expit

from swamp.checks import Array
from swamp.experiments.analysis.line import Line
from swamp.experiments.analysis.statistics import wilson_interval
from swamp.experiments.planning.batches import make_batches
from swamp.experiments.records import Plan
from swamp.experiments.rows import lines

# Trials are counted by their worth: 1 at a success rate of 50%, and 0 where the outcome is certain.
_LEAST_WORTH = 40  # a band from less is often too narrow by chance, and stopping at it would keep just those
_MOST_GROWTH = 3  # a round adds at most so many times the worth, as it relies on the fit so far
_FIRST_STEP, _STEP_GROWTH = 8, 1.4  # a line's least trials in a round grow, which keeps the rounds few
_PORTIONS = 6  # a round's trials are placed in about so many portions; more would only make more jobs
# The weight of the slope's variance beside the point's. It sets the trials at log odds of ±2.8 / worth^(1/4), so
# the bias from a curve that is not quite logistic falls as fast as the band narrows.
_SLOPE_WEIGHT = 15
_SURE_STEP = 30  # so many trials with one outcome, on both sides of a step, show that the grid is too coarse


def add_round(plan: Plan, outcomes: Mapping[tuple[int, int], Sequence[bool]], number: int) -> Plan:
    """The plan with round `number` added, given the outcomes so far by cell and solver."""
    assert plan["refine"]
    width, every = plan["refine"].get("width", 0), list(lines(plan))
    left = plan["refine"].get("budget", math.inf) - sum(map(len, outcomes.values()))
    ended = list(plan.get("ended", [""] * len(every)))
    going: dict[int, tuple[Line, Array, int]] = {}
    for index, (solver, cells) in enumerate(every):
        if not ended[index]:
            line = _line(plan, cells, [outcomes.get((cell, solver), ()) for cell in cells])
            room = plan["solvers"][solver]["trials"] - line.trials
            ended[index] = _reason_to_end(line, room, width) or ("" if left > 0 else "budget")
            if not ended[index]:
                going[index] = line, room, _wanted(line, width, number)
    total = sum(wanted for _, _, wanted in going.values())
    share = min(left / total, 1) if going else 0
    ranges = defaultdict(list)
    for index, (line, room, wanted) in going.items():
        solver, cells = every[index]
        added = _place(line, room, int(min(math.ceil(wanted * share), left)))
        left -= added.sum()
        for place in np.flatnonzero(added):
            first = int(line.trials[place])
            ranges[first, first + int(added[place])].append((cells[line.places[place]], solver))
    batches = [batch for (first, stop), pairs in ranges.items() for batch in make_batches(plan, pairs, first, stop)]
    return plan | {"batches": plan["batches"] + batches, "ended": ended, "settled": all(ended)}


def _line(plan: Plan, cells: list[int], outcomes: list[Sequence[bool]]) -> Line:
    counted = (
        {**cell["parameters"], "successes": sum(seen), "trials": len(seen), "cell_key": cell["key"]}
        for cell, seen in zip((plan["cells"][index] for index in cells), outcomes, strict=True)
    )
    return Line.of(plan, counted)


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
    least = _FIRST_STEP * _STEP_GROWTH ** (number - 1)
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
