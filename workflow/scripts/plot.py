from pathlib import Path

from swamp.experiments.running.steps import performing, read_tables
from swamp.plots.figure import save_figure

with performing(snakemake.params.step, snakemake.input, snakemake.output, snakemake.log[0]):
    save_figure(snakemake.params.layout, read_tables(snakemake.params.step), map(Path, snakemake.output))
