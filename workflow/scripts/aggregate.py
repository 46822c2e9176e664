from pathlib import Path

from swamp.experiments.analysis.tables import Tables
from swamp.experiments.planning.history import latest_round
from swamp.experiments.running.steps import performing

with performing(snakemake.params.step, snakemake.input, snakemake.output, snakemake.log[0]):
    results = Path(snakemake.params.step["results"])
    _, plan = latest_round(results / snakemake.params.plan)
    Tables.aggregate(plan, results).write({name: Path(output) for name, output in snakemake.output.items()})
