"""Find one stored trial in a results folder."""

from pathlib import Path
from typing import NamedTuple

from swamp.checks import unknown
from swamp.experiments.config.values import as_flag, canonical
from swamp.experiments.planning.history import FINISHED, STARTED, is_last, latest_round, open_run
from swamp.experiments.planning.keys import solver_key
from swamp.experiments.records import Cell, GridAxis, Plan, PlannedSolver, Row
from swamp.experiments.rows import read_rows, solver_at


class StoredTrial(NamedTuple):
    """A row, with all that made it."""

    plan: Plan
    cell: Cell
    solver: PlannedSolver
    row: Row
    results: Path

    def is_current(self) -> bool:
        """Whether today's code is the code that computed it."""
        try:
            return solver_key(self.solver["settings"], self.cell["problem"]) == self.solver["key"]
        except ValueError:  # the solver's module is gone, which the instance does not need
            return False


def find_trial(
    path: Path, experiment: str, cell_key: str | None, place: dict[str, str], label: str | None, trial: int
) -> StoredTrial:
    """The cell is given by its key, or by its `place` on each axis that has more than one value."""
    results, plan = _plan_of_tables(path, experiment)
    labels = [solver["label"] for solver in plan["solvers"]]
    if label is None and len(labels) > 1:
        raise ValueError(f"say which solver with --solver: {', '.join(labels)}")
    if label is not None and label not in labels:
        raise ValueError(unknown("solver label", label, labels))
    solver = labels.index(label or labels[0])
    cell = _cell_at(plan, place) if cell_key is None else _cell_with_key(plan, cell_key, place, solver)
    batches = [batch for batch in plan["batches"] if batch["cell"] == cell and (results / batch["path"]).exists()]
    rows = {row["trial"]: row for _, index, row in read_rows(plan | {"batches": batches}, results) if index == solver}
    if trial not in rows:
        stored = f"its trials run from {min(rows)} to {max(rows)}" if rows else "it has none"
        raise ValueError(f"{labels[solver]} has no stored trial {trial} in this cell; {stored}")
    return StoredTrial(plan, plan["cells"][cell], solver_at(plan, cell, solver), rows[trial], results)


def _plan_of_tables(path: Path, experiment: str) -> tuple[Path, Plan]:
    """The latest plan whose trials are all stored, which the tables show; or else the latest."""
    found, names = [], set[str]()
    for order in ((STARTED, FINISHED), (FINISHED, STARTED)):
        results, record = open_run(path, *order)
        names.update(record["plans"])
        if experiment in record["plans"]:
            _, plan = latest_round(results / record["plans"][experiment])
            if is_last(plan) and all((results / batch["path"]).exists() for batch in plan["batches"]):
                return results, plan
            found.append(plan)
    if not found:
        raise ValueError(unknown("experiment", experiment, sorted(names)))
    return results, found[0]


def _cell_with_key(plan: Plan, key: str, place: dict[str, str], solver: int) -> int:
    """A key names a problem, which the cells along an option's axis share."""
    found = [index for index, cell in enumerate(plan["cells"]) if cell["key"] == key]
    if place or not found:
        raise ValueError("give either --cell or --at" if place else f"{plan['name']} has no cell {key!r}")
    found = [index for index in found if solver in plan["cells"][index]["solvers"]] or found[:1]
    if len(found) > 1 and len({solver_at(plan, index, solver)["key"] for index in found}) > 1:
        raise ValueError(f"{len(found)} cells share the problem {key!r}, with other settings; say which with --at")
    return found[0]


def _cell_at(plan: Plan, place: dict[str, str]) -> int:
    names = [axis["name"] for axis in plan["axes"]]
    for name in place.keys() - names:
        raise ValueError(f"--at: {unknown('axis', name, names)}")
    index = 0
    for axis in plan["axes"]:  # the last runs fastest
        index = index * len(axis["values"]) + _position(axis, place.get(axis["name"]))
    return index


def _position(axis: GridAxis, text: str | None) -> int:
    name, values = axis["name"], axis["values"]
    if text is None and len(values) == 1:
        return 0
    for wanted in (text, str(canonical(as_flag(text)))):  # as the tables print it, or as a config spells it
        if wanted in (texts := list(map(str, values))):
            return texts.index(wanted)
    asked = f"say which cell with --at {name}=VALUE" if text is None else f"no cell has {name} = {text}"
    raise ValueError(f"{asked}; the values are {', '.join(map(str, values)):.300}")
