from pathlib import Path

from swamp.experiments.analysis.tables import read_run
from swamp.experiments.claims.scorecard import score, write_scorecard
from swamp.experiments.running.steps import logged

with logged(snakemake.log[0]):
    step = snakemake.params.step
    write_scorecard(score(read_run(step["name"], step["experiments"]).values()), *map(Path, snakemake.output))
