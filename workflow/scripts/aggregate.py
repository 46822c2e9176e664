from pathlib import Path

from swamp.experiments.analysis.tables import Tables
from swamp.experiments.running.steps import logged
from swamp.experiments.store import read_document

with logged(snakemake.log[0]):
    path = Path(snakemake.input.plan)
    tables = Tables.aggregate(read_document(path), path.parents[2])
    tables.write({name: Path(output) for name, output in snakemake.output.items()})
