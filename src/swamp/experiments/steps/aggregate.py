"""An experiment's tables."""

from pathlib import Path

from swamp.experiments.analysis.tables import Tables
from swamp.experiments.planning.history import last_round, round_path
from swamp.experiments.records import Step
from swamp.experiments.steps.inputs import paths_of


def perform(step: Step) -> list[Path]:
    """The `plan` of its settings is that of the first round."""
    results = Path(step["results"])
    file = results / step["settings"]["plan"]
    last, plan = last_round(file)
    Tables.aggregate(plan, results).write(paths_of(step, plan["name"]))
    rounds = [round_path(file, number) for number in range(1, last + 1)]
    return rounds + [results / batch["path"] for batch in plan["batches"]]
