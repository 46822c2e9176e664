"""About how many trials the rounds of refinement that are not planned yet will add, and where."""

import itertools
from collections import Counter
from collections.abc import Mapping

from swamp.experiments.records import Plan
from swamp.experiments.rows import lines

_FULL_CELLS = 3  # of a line that crosses 50%, get all their trials, about as in the presets
# A step in α is about 1/√N wide, so a band of the width w costs so many trials over N w², as the atlas's limits did.
_BAND_TRIALS, _LEAST_TRIALS = 7, 60
_GROWTH = 0.3  # of its trials so far, which a line that has outrun that figure is taken to need still


def trials_to_come(plan: Plan, outcomes: Mapping[tuple[int, int], set[bool]]) -> dict[tuple[int, int], float]:
    """Trials by cell and solver, given the outcomes that each has had so far. A wall counts once a round finds it."""
    assert plan["refine"]
    refine, planned = plan["refine"], Counter[tuple[int, int]]()
    for batch in plan["batches"]:
        planned.update({(batch["cell"], solver): stop - batch["first"] for solver, stop in batch["members"]})
    columns = itertools.zip_longest(lines(plan), plan.get("ended", []))
    walls = (((wall["solver"], wall["cells"]), wall["ended"]) for wall in plan.get("walls", []))
    found: dict[tuple[int, int], float] = {}
    for (solver, cells), ended in itertools.chain(columns, walls):
        counts = [planned[cell, solver] for cell in cells]
        seen = {place: outcomes.get((cell, solver), set()) for place, cell in enumerate(cells) if counts[place]}
        is_flat = all(seen.values()) and len(set().union(*seen.values())) < 2
        if ended or (is_flat and not (ended == "" and "ended" in plan)):  # the search may be on a flat line
            continue
        most = plan["solvers"][solver]["trials"]
        # They go where the outcome changes, if that is known yet.
        steps = [(a, b) for a, b in itertools.pairwise(seen) if seen[a] and seen[b] and len(seen[a] | seen[b]) > 1]
        near = set(itertools.chain(*steps))
        ends = [seen[place] for place in (min(seen), max(seen))] if seen else []
        points = 2 if steps and ends[0] == ends[1] and len(ends[0]) == 1 else 1  # success may rise and fall
        if "width" in refine:
            scale = max(1.0, *(abs(value) for value in plan["axes"][-1]["values"] if isinstance(value, int | float)))
            band = _BAND_TRIALS / plan["cells"][cells[0]]["problem"]["n"] / (refine["width"] / scale) ** 2
            more = max(points * (_LEAST_TRIALS + band) - sum(counts), _GROWTH * sum(counts))
        elif "budget" in refine:
            more = refine["budget"]
        elif (pilot := min(refine["pilot"], most)) < max(counts):
            more = 0  # its full cells are planned
        elif steps and all(b - a == 1 for a, b in steps):
            more = len(near) * (most - pilot)
        else:
            is_filled = len(seen) > len(cells) // refine["stride"] + 2
            more = max(len(steps), 1) * (
                (refine["stride"] - 1) * pilot * (not is_filled) + _FULL_CELLS * (most - pilot)
            )
        places = near or seen or range(len(cells))
        found |= {(cells[place], solver): min(more, most * len(cells) - sum(counts)) / len(places) for place in places}
    total = sum(found.values())
    share = min(max(refine["budget"] - planned.total(), 0) / total, 1) if "budget" in refine and total else 1
    return {pair: count * share for pair, count in found.items()}
