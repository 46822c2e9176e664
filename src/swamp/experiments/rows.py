"""What a plan's trials gave, for planning the next round and for the tables alike."""

import itertools
import math
from collections.abc import Iterator
from pathlib import Path

from swamp.experiments.records import About, BatchFile, Criterion, JudgedRow, Plan, PlannedSolver, Row
from swamp.experiments.store import read_document

_ANY_DIRECTION_DB = 10  # two directions are at most 6 dB apart, and a far higher limit would overflow


def solver_at(plan: Plan, cell: int, solver: int) -> PlannedSolver:
    """A solver of the plan, as it runs in one cell."""
    planned, place = plan["solvers"][solver], plan["cells"][cell]
    if "variants" not in place:
        return planned
    variant = plan["variants"][place["variants"][place["solvers"].index(solver)]]
    return planned | {"key": variant["key"], "settings": variant["settings"]}


def has_precision(about: About) -> bool:
    """Whether an experiment is refined to a width or a budget."""
    return bool(about["refine"] and about["refine"].keys() & {"width", "budget"})


def has_sizes(about: About) -> bool:
    """Whether an experiment has a 50% point for each N."""
    return "n" in (axis["name"] for axis in about["axes"][:-1]) and about["axes"][-1]["numeric"]


def has_map(about: About) -> bool:
    """Whether its last two axes are numbers, so that success has a boundary over them."""
    return len(about["axes"]) > 1 and all(axis["numeric"] for axis in about["axes"][-2:])


def lines(plan: Plan) -> Iterator[tuple[int, list[int]]]:
    """For each solver and each setting of the other axes, the solver's cells along the last axis."""
    cells, length = plan["cells"], len(plan["axes"][-1]["values"]) if plan["axes"] else 1
    for solver, start in itertools.product(range(len(plan["solvers"])), range(0, len(cells), length)):
        if indices := [index for index in range(start, start + length) if solver in cells[index]["solvers"]]:
            yield solver, indices


def maps(plan: Plan) -> Iterator[tuple[int, list[list[int]]]]:
    """The `lines` as the columns of maps over the last two axes. Without a numeric axis across, each is its own."""
    size = math.prod(len(axis["values"]) for axis in plan["axes"][-2 if has_map(plan) else -1 :])
    for (solver, _), own in itertools.groupby(lines(plan), lambda line: (line[0], line[1][0] // size)):
        yield solver, [cells for _, cells in own]


def read_rows(plan: Plan, results: Path) -> Iterator[tuple[int, int, JudgedRow]]:
    """(cell, solver, row) for every trial of the plan, with `success` decided."""
    for batch in plan["batches"]:
        path = results / batch["path"]
        file: BatchFile = read_document(path)
        stored = {(row["solver"], row["trial"]): row for row in file["rows"]}
        for solver, stop in batch["members"]:
            key = solver_at(plan, batch["cell"], solver)["key"]
            for trial in range(batch["first"], stop):
                if (row := stored.get((key, trial))) is None:
                    raise ValueError(f"{path} lacks a row of trial {trial}; the next run will compute it again")
                yield batch["cell"], solver, {**row, "success": succeeded(row, plan["success"])}


def succeeded(row: Row, limit: Criterion) -> bool:
    """Whether a row meets the criterion."""
    if row["status"] in ("diverged", "error", "timeout"):
        return False
    ((metric, bound),) = limit.items()
    match metric:
        case "exact":
            return bool(row["exact"])
        case "error_db":
            return row["direction_error"] < 10 ** (min(bound, _ANY_DIRECTION_DB) / 10)
        case "mse":
            return row["mse"] < bound
        case "nmse":
            return row["nmse"] < bound
    return row["metrics"][metric] < bound
