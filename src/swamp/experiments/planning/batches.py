"""Which trials of a plan run, and in which files they are stored.

A batch is a range of one cell's trials for some of the plan's solvers. Its file's name says all that
its numbers depend on, so a file that exists is never stale.
"""

from collections.abc import Iterable

from swamp.experiments.records import Batch, Job, Plan
from swamp.experiments.rows import lines, maps, solver_at
from swamp.experiments.store import fingerprint


def first_round(plan: Plan) -> list[Batch]:
    """Every trial; or with refinement, the pilot trials on a lattice of each map, and at both ends of every column."""
    if not plan["refine"]:
        return make_batches(plan, ((cell, solver) for solver, cells in lines(plan) for cell in cells), 0, None)
    pairs = set()
    for solver, columns in maps(plan):
        across, along = strides(plan, columns)
        pairs |= {(cell, solver) for column in (*columns[::across], columns[-1]) for cell in column[::along]}
        pairs |= {(column[end], solver) for column in columns for end in (0, -1)}
    return make_batches(plan, pairs, 0, plan["refine"]["pilot"])


def strides(plan: Plan, columns: list[list[int]]) -> tuple[int, int]:
    """The lattice's steps along a map's two axes. A shorter first axis has shorter ones, so as to have as many."""
    assert plan["refine"]
    stride = plan["refine"]["stride"]
    return min(max(stride * (len(columns) - 1) // max(len(columns[0]) - 1, 1), 1), stride), stride


def check_budget(plan: Plan) -> None:
    """Require a budget that pays for the first round."""
    first = sum(stop - batch["first"] for batch in plan["batches"] for _, stop in batch["members"])
    if plan["refine"] and (budget := plan["refine"].get("budget", first)) < first:
        raise ValueError(f"the first round takes {first:,} trials, more than {budget:,}; raise it or the stride")


def make_batches(plan: Plan, pairs: Iterable[tuple[int, int]], first: int, stop: int | None) -> list[Batch]:
    """Batches for the trials from `first` to `stop` (or to the last) of these (cell, solver) pairs."""
    by_cell: dict[int, dict[int, int]] = {}
    for cell, solver in sorted(pairs):
        trials = plan["solvers"][solver]["trials"]
        by_cell.setdefault(cell, {})[solver] = min(trials, stop or trials)
    batches: list[Batch] = []
    size = plan["batch"]
    for cell, stops in by_cell.items():
        # Edges lie at multiples of the size, so that more trials leave the earlier batches as they are.
        for edge in range(first - first % size, max(stops.values()), size):
            start = max(edge, first)
            members = [[solver, min(end, edge + size)] for solver, end in stops.items() if end > start]
            if members:
                batch = Batch(cell=cell, first=start, members=members, path="")
                batches.append(batch | {"path": _path(plan, batch)})
    return batches


def job_of(plan: Plan, batch: Batch) -> Job:
    """All that a batch's job needs, and nothing else: no labels, and no place in the grid."""
    stops: dict[str, int] = {}
    solvers = {}
    for index, stop in batch["members"]:
        solver = solver_at(plan, batch["cell"], index)
        key = solver["key"]
        stops[key], solvers[key] = max(stop, stops.get(key, 0)), solver["settings"]
    return {
        "problem": plan["cells"][batch["cell"]]["problem"],
        "first": batch["first"],
        "stops": stops,
        "solvers": solvers,
    }


def _path(plan: Plan, batch: Batch) -> str:
    stops = job_of(plan, batch)["stops"]
    folder = f"{'timings' if plan['timing'] else 'cells'}/{plan['cells'][batch['cell']]['key']}"
    return f"{folder}/{batch['first']}-{max(stops.values())}.{fingerprint(stops)}.json"
