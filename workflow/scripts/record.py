from pathlib import Path

from swamp.experiments.planning.history import write_finished_run
from swamp.experiments.running.steps import performing

with performing(snakemake.params.step, snakemake.input, snakemake.output, snakemake.log[0]):
    write_finished_run(Path(snakemake.params.step["results"]), dict(snakemake.params.record))
