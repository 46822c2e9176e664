from pathlib import Path

from swamp.experiments.running.steps import logged
from swamp.experiments.store import write_document

with logged(snakemake.log[0]):
    write_document(Path(snakemake.output[0]), dict(snakemake.params.record))
