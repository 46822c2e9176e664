from pathlib import Path

from swamp.experiments.planning.history import round_path
from swamp.experiments.planning.refine import next_round
from swamp.experiments.running.steps import logged
from swamp.experiments.store import read_document, write_document

with logged(snakemake.log[0]):
    path, number = Path(snakemake.output[0]), int(snakemake.wildcards.number)
    write_document(path, next_round(read_document(round_path(path, number - 1)), path.parents[2], number))
