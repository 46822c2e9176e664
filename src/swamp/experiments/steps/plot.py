"""A figure."""

from pathlib import Path

from swamp.experiments.records import Step
from swamp.experiments.steps.inputs import read_tables, table_files
from swamp.plots.figure import save_figure
from swamp.plots.predictions import Predictions


def perform(step: Step) -> list[Path]:
    """Draw the `layout` of its settings, and keep the theory that a replot could not compute."""
    predictions = Predictions()
    save_figure(step["settings"]["layout"], read_tables(step), map(Path, step["outputs"]), predictions)
    predictions.write(Path(step["beside"][0]))
    return table_files(step)
