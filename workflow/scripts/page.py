from pathlib import Path

from swamp.experiments.claims.scorecard import read_scorecard
from swamp.experiments.running.steps import performing, read_tables
from swamp.experiments.store import theory_path
from swamp.page.save import save_page
from swamp.plots.predictions import Predictions

with performing(snakemake.params.step, snakemake.input, snakemake.output, snakemake.log[0]):
    step, layouts = snakemake.params.step, snakemake.params.layouts
    results = Path(step["results"])
    predictions = {name: Predictions.read(theory_path(results, name)) for name in layouts}
    scorecard = read_scorecard(Path(step["figures"], "scorecard.csv")) if snakemake.params.scorecard else None
    save_page(Path(snakemake.output[0]), results, layouts, read_tables(step), predictions, scorecard)
