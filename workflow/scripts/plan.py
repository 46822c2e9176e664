from pathlib import Path

from swamp.experiments.running.steps import logged, write_first_plan

with logged(snakemake.log[0]):
    write_first_plan(Path(snakemake.output[0]), snakemake.params.plan)
