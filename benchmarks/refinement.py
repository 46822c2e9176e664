"""A refined grid against the uniform one: examples/phase_diagram.yaml at N = 512 and two densities."""

import tempfile
from pathlib import Path

import yaml
from common import print_table

from swamp.experiments.analysis.tables import Tables
from swamp.experiments.planning.batches import job_of
from swamp.experiments.planning.refine import ROUNDS, next_round
from swamp.experiments.planning.run import Run
from swamp.experiments.running.job import run_job

ROOT = Path(__file__).parents[1]


def run(refine: bool) -> Tables:
    config = yaml.safe_load((ROOT / "examples/phase_diagram.yaml").read_text())
    (experiment,) = config["experiments"].values()
    experiment["fixed"]["n"], experiment["grid"]["rho"] = 512, [0.1, 0.4]
    experiment["refine"] = refine and experiment["refine"]
    (plan,) = Run(config, ROOT / "config").plans.values()
    with tempfile.TemporaryDirectory() as folder:
        results = Path(folder)
        for number in range(1 + ROUNDS * refine):
            plan = next_round(plan, results, number) if number else plan
            for batch in plan["batches"]:
                run_job(job_of(plan, batch), results / batch["path"])
        return Tables.aggregate(plan, results)


def main() -> None:
    rows = []
    for name, tables in (("uniform", run(False)), ("refined", run(True))):
        points = [f"{line.point:.3f} [{line.low:.3f}, {line.high:.3f}]" for line in tables.transitions.itertuples()]
        rows.append([name, *points, str(len(tables.trials)), f"{tables.trials['seconds'].sum():.1f}"])
    print_table(["grid", "50% α at ρ = 0.1", "at ρ = 0.4", "trials", "solver time (s)"], rows)
