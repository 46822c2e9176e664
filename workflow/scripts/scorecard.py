from pathlib import Path

from swamp.experiments.claims.scorecard import score, write_scorecard
from swamp.experiments.running.steps import performing, read_tables

with performing(snakemake.params.step, snakemake.input, snakemake.output, snakemake.log[0]):
    write_scorecard(score(read_tables(snakemake.params.step).values()), *map(Path, snakemake.output))
