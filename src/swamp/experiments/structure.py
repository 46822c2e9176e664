"""Which of a cell's coefficients are zero together, and how much of that a solver is told."""

from swamp.experiments.records import CellProblem, Settings, Structure

_WITHOUT: dict[Structure, str] = {"group_size": "without groups", "snapshots": "each snapshot alone"}


def used(name: Structure, problem: CellProblem, settings: Settings) -> int:
    """The group size or the number of snapshots that a solver works with: 1 if it ignores them."""
    return 1 if name in settings.get("ignores", ()) else problem.get(name, 1)


def what_is_ignored(settings: Settings) -> str:
    """Words for a table or a caption; none for a solver that is told all."""
    return ", ".join(_WITHOUT[name] for name in settings.get("ignores", ()))
