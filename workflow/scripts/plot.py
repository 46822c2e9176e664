from pathlib import Path

from swamp.experiments.running.steps import performing, read_tables
from swamp.experiments.store import theory_path
from swamp.plots.figure import save_figure
from swamp.plots.predictions import Predictions

with performing(snakemake.params.step, snakemake.input, snakemake.output, snakemake.log[0]):
    step, predictions = snakemake.params.step, Predictions()
    save_figure(snakemake.params.layout, read_tables(step), map(Path, snakemake.output), predictions)
    predictions.write(theory_path(Path(step["results"]), snakemake.wildcards.figure))
