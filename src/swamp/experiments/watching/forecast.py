"""About how many trials the rounds of refinement that are not planned yet will add, and where."""

from collections import Counter
from collections.abc import Mapping

from swamp.experiments.records import Plan
from swamp.experiments.rows import lines

_FULL_CELLS = 3  # of a line that crosses 50%, get all their trials, about as in the presets
# A step in α is about 1/√N wide, so a band of the width w costs so many trials over N w², as the atlas's limits did.
_BAND_TRIALS, _LEAST_TRIALS = 7, 60
_GROWTH = 0.3  # of its trials so far, which a line that has outrun that figure is taken to need still


def trials_to_come(
    plan: Plan, number: int, outcomes: Mapping[tuple[int, int], set[bool]]
) -> dict[tuple[int, int], float]:
    """Trials by cell and solver, after round `number`, given the outcomes that each has had so far."""
    assert plan["refine"]
    refine, planned = plan["refine"], Counter[tuple[int, int]]()
    for batch in plan["batches"]:
        planned.update({(batch["cell"], solver): stop - batch["first"] for solver, stop in batch["members"]})
    found: dict[tuple[int, int], float] = {}
    for index, (solver, cells) in enumerate(lines(plan)):
        run = [cell for cell in cells if planned[cell, solver]]
        seen = [outcomes.get((cell, solver)) for cell in run]
        is_flat = all(seen) and all(each == seen[0] and len(each) == 1 for each in seen if each)
        if is_flat or ("ended" in plan and plan["ended"][index]):
            continue
        most, so_far = plan["solvers"][solver]["trials"], sum(planned[cell, solver] for cell in run)
        # They go where the outcome changes, if that is known yet.
        pairs = zip(run, run[1:], seen, seen[1:], strict=False)
        near = {cell for *ends, one, other in pairs if one and other and len(one | other) > 1 for cell in ends}
        if "width" in refine:
            scale = max(1.0, *(abs(value) for value in plan["axes"][-1]["values"] if isinstance(value, int | float)))
            band = _BAND_TRIALS / plan["cells"][cells[0]]["problem"]["n"] / (refine["width"] / scale) ** 2
            more = max(_LEAST_TRIALS + band - so_far, _GROWTH * so_far)
        elif "budget" in refine:
            more = refine["budget"]
        else:
            pilot = min(refine["pilot"], most)
            full = len(near) if number and all(seen) else _FULL_CELLS * max(len(near) - 1, 1)
            more = (refine["stride"] - 1) * pilot * (number == 0) + full * (most - pilot)
        found |= {(cell, solver): min(more, most * len(cells) - so_far) / len(near or run) for cell in near or run}
    total = sum(found.values())
    share = min(max(refine["budget"] - planned.total(), 0) / total, 1) if "budget" in refine and total else 1
    return {pair: count * share for pair, count in found.items()}
