from pathlib import Path

from swamp.experiments.claims.scorecard import score, write_scorecard
from swamp.experiments.steps import logged
from swamp.experiments.tables import read_run

with logged(snakemake.log[0]):
    step = snakemake.params.step
    write_scorecard(score(read_run(step["name"], step["experiments"]).values()), *map(Path, snakemake.output))
