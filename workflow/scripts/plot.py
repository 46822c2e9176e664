from pathlib import Path

from swamp.experiments.analysis.tables import read_run
from swamp.experiments.running.steps import logged
from swamp.plots.figure import save_figure

with logged(snakemake.log[0]):
    step = snakemake.params.step
    save_figure(step["layout"], read_run(step["name"], step["experiments"]), map(Path, snakemake.output))
