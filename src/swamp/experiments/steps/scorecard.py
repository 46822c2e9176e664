"""The scorecard."""

from pathlib import Path

from swamp.experiments.claims.scorecard import score, write_scorecard
from swamp.experiments.records import Step
from swamp.experiments.steps.inputs import read_tables, table_files


def perform(step: Step) -> list[Path]:
    """Score the tables of all experiments."""
    write_scorecard(score(read_tables(step).values()), *map(Path, step["outputs"]))
    return table_files(step)
