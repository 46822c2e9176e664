"""The tables that a step reads."""

from pathlib import Path
from typing import TYPE_CHECKING

from swamp.experiments.records import Step
from swamp.experiments.store import table_paths

if TYPE_CHECKING:
    from swamp.experiments.analysis.tables import Tables


def paths_of(step: Step, experiment: str) -> dict[str, Path]:
    """Where an experiment's tables are."""
    return table_paths(Path(step["results"]), Path(step["figures"]), experiment)


def table_files(step: Step) -> list[Path]:
    """The tables of all of a step's experiments."""
    return [path for name in step["experiments"] for path in paths_of(step, name).values()]


def read_tables(step: Step) -> dict[str, "Tables"]:
    """And their content."""
    from swamp.experiments.analysis.tables import Tables  # pandas, which the record does not wait for

    return {name: Tables.read(paths_of(step, name)) for name in step["experiments"]}
