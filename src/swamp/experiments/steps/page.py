"""The page with all figures and the scorecard."""

from pathlib import Path

from swamp.experiments.claims.scorecard import read_scorecard
from swamp.experiments.planning.history import FINISHED
from swamp.experiments.records import Step
from swamp.experiments.steps.inputs import read_tables, table_files
from swamp.experiments.store import theory_path
from swamp.page.save import save_page
from swamp.plots.predictions import Predictions


def perform(step: Step) -> list[Path]:
    """Its settings have the `layouts`, and say whether there is a `scorecard`."""
    results, figures, layouts = Path(step["results"]), Path(step["figures"]), step["settings"]["layouts"]
    predictions = {name: Predictions.read(theory_path(results, name)) for name in layouts}
    cards = [figures / "scorecard.csv"] * step["settings"]["scorecard"]
    scorecard = read_scorecard(cards[0]) if cards else None
    save_page(Path(step["outputs"][0]), results, layouts, read_tables(step), predictions, scorecard)
    return [*table_files(step), *cards, results / FINISHED, *(figures / f"{name}.png" for name in layouts)]
