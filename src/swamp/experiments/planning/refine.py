"""Refinement: more rounds of trials, only where a solver's outcome changes along the last axis.

Without a width or a budget there are two; with one, precision.py decides. Either rule treats success and failure alike,
and looks only at outcomes that stay in the table. So the likelihood of the table is that of a fixed design.
"""

import itertools
from collections import defaultdict
from pathlib import Path

from swamp.experiments.planning.batches import make_batches
from swamp.experiments.planning.precision import add_round
from swamp.experiments.records import Batch, Plan
from swamp.experiments.rows import has_precision, lines, read_rows

ROUNDS = 2


def next_round(plan: Plan, results: Path, number: int) -> Plan:
    """The plan with this round added, which is `settled` if it is the last."""
    outcomes: dict[tuple[int, int], list[bool]] = defaultdict(list)
    for cell, solver, row in read_rows(plan, results):
        outcomes[cell, solver].append(row["success"])
    if has_precision(plan):
        return add_round(plan, outcomes, number)
    batches = choose_batches(plan, {pair: set(seen) for pair, seen in outcomes.items()}, number)
    return plan | {"batches": plan["batches"] + batches, "settled": number == ROUNDS}


def choose_batches(plan: Plan, outcomes: dict[tuple[int, int], set[bool]], number: int) -> list[Batch]:
    """Two neighbouring cells are unsettled if their pilots hold both a success and a failure.

    Round 1 pilots the cells that were skipped between them. Round 2 gives them all their trials.
    """
    assert plan["refine"]
    pilot, pairs = plan["refine"]["pilot"], set()
    for solver, cells in lines(plan):
        piloted = [cell for cell in cells if (cell, solver) in outcomes]
        for left, right in itertools.pairwise(piloted * 2 if len(piloted) == 1 else piloted):
            if len(outcomes[left, solver] | outcomes[right, solver]) == 2:
                chosen = [cell for cell in cells if left < cell < right] if number == 1 else [left, right]
                pairs |= {(cell, solver) for cell in chosen}
    return make_batches(plan, pairs, 0, pilot) if number == 1 else make_batches(plan, pairs, pilot, None)
