"""Refinement: two more rounds of trials, only where a solver's outcome changes along the last axis.

The rule treats success and failure alike and looks only at outcomes that stay in the table. So the
likelihood of the table is that of a fixed design, and the fitted 50% line is not biased by it.
"""

import itertools
from collections import defaultdict
from pathlib import Path

from swamp.experiments.planning.batches import lines, make_batches, read_rows
from swamp.experiments.store import Record

ROUNDS = 2


def next_round(plan: Record, results: Path, number: int) -> Record:
    """The plan with round 1 or 2 added."""
    outcomes: dict[tuple[int, int], set[bool]] = defaultdict(set)
    for cell, solver, row in read_rows(plan, results):
        outcomes[cell, solver].add(row["success"])
    return plan | {"batches": plan["batches"] + choose_batches(plan, outcomes, number), "settled": number == ROUNDS}


def choose_batches(plan: Record, outcomes: dict[tuple[int, int], set[bool]], number: int) -> list[Record]:
    """Two neighbouring cells are unsettled if their pilots hold both a success and a failure.

    Round 1 pilots the cells that were skipped between them. Round 2 gives them all their trials.
    """
    pilot, pairs = plan["refine"]["pilot"], set()
    for solver, cells in lines(plan):
        piloted = [cell for cell in cells if (cell, solver) in outcomes]
        for left, right in itertools.pairwise(piloted * 2 if len(piloted) == 1 else piloted):
            if len(outcomes[left, solver] | outcomes[right, solver]) == 2:
                chosen = [cell for cell in cells if left < cell < right] if number == 1 else [left, right]
                pairs |= {(cell, solver) for cell in chosen}
    return make_batches(plan, pairs, 0, pilot) if number == 1 else make_batches(plan, pairs, pilot, None)
