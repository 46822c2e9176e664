from pathlib import Path

from swamp.experiments.planning.refine import next_round
from swamp.experiments.running.steps import logged
from swamp.experiments.store import read_document, write_document

with logged(snakemake.log[0]):
    path = Path(snakemake.input.plan)
    plan = next_round(read_document(path), path.parents[2], int(snakemake.wildcards.number))
    write_document(Path(snakemake.output[0]), plan)
