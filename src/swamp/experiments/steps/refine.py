"""The next round of an experiment's refinement."""

from pathlib import Path

from swamp.experiments.planning.history import round_path
from swamp.experiments.planning.refine import next_round
from swamp.experiments.records import Step
from swamp.experiments.store import read_document, write_document


def perform(step: Step) -> list[Path]:
    """Store the plan of the round with the `number` of its settings."""
    file, number = Path(step["outputs"][0]), step["settings"]["number"]
    write_document(file, next_round(read_document(round_path(file, number - 1)), Path(step["results"]), number))
    return []
