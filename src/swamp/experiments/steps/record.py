"""The record of a finished run."""

from pathlib import Path

from swamp.experiments.planning.history import write_finished_run
from swamp.experiments.records import Step
from swamp.experiments.steps.inputs import table_files


def perform(step: Step) -> list[Path]:
    """Store the `record` of its settings."""
    write_finished_run(Path(step["results"]), step["settings"]["record"])
    return table_files(step)
