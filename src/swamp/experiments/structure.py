"""Which of a cell's coefficients are zero together, and how much of that a solver is told."""

import math

from swamp.experiments.records import STRUCTURE, CellProblem, Settings, Structure

_WITHOUT: dict[Structure, str] = {"group_size": "without groups", "snapshots": "each snapshot alone"}


def used(name: Structure, problem: CellProblem, settings: Settings | None = None) -> int:
    """The group size or the number of snapshots that a solver works with: 1 if it ignores them."""
    return 1 if settings and name in settings.get("ignores", ()) else problem.get(name, 1)


def members(problem: CellProblem, settings: Settings | None = None) -> int:
    """How many coefficients are zero together, as far as this solver knows; or else in truth."""
    return math.prod(used(name, problem, settings) for name in STRUCTURE)


def what_is_ignored(settings: Settings) -> str:
    """Words for a table or a caption; none for a solver that is told all."""
    return ", ".join(_WITHOUT[name] for name in settings.get("ignores", ()))
