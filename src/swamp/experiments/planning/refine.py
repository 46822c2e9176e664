"""Refinement: more rounds of trials, only along the boundary of each solver's success.

search.py finds the boundary and follows it. Without a width or a budget the cells on it then get all their trials; with
one, precision.py decides. Each rule treats success and failure alike, and looks only at outcomes that stay in the
table. So the likelihood of the table is that of a fixed design, and a run that is resumed makes the same choices.
"""

import math
from collections import Counter, defaultdict
from pathlib import Path

from swamp.experiments.planning.batches import make_batches
from swamp.experiments.planning.precision import Aim, column_aims, share_out, wall_aim
from swamp.experiments.planning.search import Outcomes, Search
from swamp.experiments.records import Plan, Wall
from swamp.experiments.rows import has_precision, lines, maps, read_rows


def next_round(plan: Plan, results: Path, number: int) -> Plan:
    """The plan with this round added, from the stored rows."""
    outcomes: dict[tuple[int, int], list[bool]] = defaultdict(list)
    for cell, solver, row in read_rows(plan, results):
        outcomes[cell, solver].append(row["success"])
    return add_round(plan, outcomes, number)


def add_round(plan: Plan, outcomes: Outcomes, number: int) -> Plan:
    """The plan with round `number` added. It is `settled` if that round has no trials."""
    searches = [Search(plan, solver, columns, outcomes) for solver, columns in maps(plan)]
    if has_precision(plan):
        plan, added = _to_precision(plan, searches, number)
    else:
        added = Counter({pair: count for search in searches for pair, count in search.to_sharpen().items()})
        plan = plan | {"walls": [search.wall(edge, "") for search in searches for edge in search.walls]}
    ranges = defaultdict(list)
    for pair, count in added.items():
        first = len(outcomes.get(pair, ()))
        ranges[first, first + count].append(pair)
    batches = [batch for (first, stop), pairs in ranges.items() for batch in make_batches(plan, pairs, first, stop)]
    return plan | {"batches": plan["batches"] + batches, "settled": not batches}


def _to_precision(plan: Plan, searches: list[Search], number: int) -> tuple[Plan, Counter[tuple[int, int]]]:
    """The plan with each line's state, and the trials to add. The search has the first call on the budget."""
    assert plan["refine"]
    left = plan["refine"].get("budget", math.inf) - sum(int(search.counts.trials.sum()) for search in searches)
    going, added = "" if left > 0 else "budget", Counter[tuple[int, int]]()
    ended: dict[tuple[int, int], str] = {}
    walls: list[Wall] = []
    aims: list[Aim] = []
    for search in searches:
        for pair, count in search.to_follow().items():
            added[pair] = int(min(count, left))
            left -= added[pair]
        for place, column in enumerate(search.columns):
            own, reason = column_aims(search, place)
            ended[search.solver, column[0]] = reason or going
            aims += own
        for edge, crossing in search.walls.items():
            own, reason = wall_aim(search, edge, crossing)
            walls.append(search.wall(edge, reason or going))
            aims += own
    added |= share_out(aims, left, number)  # where a row meets a column, their trials serve both
    return plan | {"ended": [ended[solver, cells[0]] for solver, cells in lines(plan)], "walls": walls}, +added
