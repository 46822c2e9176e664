"""Configs and folders for tests of the workflow."""

import ctypes
import itertools
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import yaml
from warm import run_snakemake

from swamp.experiments.analysis.tables import Tables
from swamp.experiments.planning.batches import job_of
from swamp.experiments.planning.history import is_last, latest_round, write_finished_run
from swamp.experiments.planning.refine import next_round
from swamp.experiments.planning.run import Run
from swamp.experiments.running.job import run_job
from swamp.experiments.running.reuse import stored_batch
from swamp.experiments.running.start import start
from swamp.experiments.store import write_document

ROOT = Path(__file__).parents[1]


def tiny(top=None, **changes):
    """A config with one small experiment, `sweep`."""
    experiment = {
        "ensemble": "gaussian",
        "prior": "bernoulli_gauss",
        "channel": "gaussian",
        "fixed": {"n": 64, "rho": 0.1, "alpha": 0.6, "noise": 1e-8},
        "grid": {"gamma": [0, 5]},
        "solvers": ["swamp", "amp"],
        "trials": 4,
    }
    return {"name": "tiny", "scorecard": False, "experiments": {"sweep": experiment | changes}} | (top or {})


def planned(config):
    return Run(config, ROOT / "config")


def simulate(plan, results):
    """Run a plan's missing jobs in this process."""
    for batch in plan["batches"]:
        if not stored_batch(job := job_of(plan, batch), results / batch["path"]):
            run_job(job, results / batch["path"])


def tables_of(config, results):
    plan = planned(config).plans["sweep"]
    simulate(plan, results)
    return Tables.aggregate(plan, results)


def run_here(config, folder):
    """What the workflow does but for its tables and figures, in this process. Gives the run and its last plans."""
    run = Run(config, ROOT / "config", relocate=lambda name: folder / name)
    start(run, cores=2)
    for name, plan in run.plans.items():
        for number in itertools.count(1):
            simulate(plan, run.results_folder)
            if is_last(plan):
                break
            plan = next_round(plan, run.results_folder, number)
            write_document(run.plan_file(name, number), plan)
    write_finished_run(run.results_folder, run.record)
    return run, {name: latest_round(run.plan_file(name))[1] for name in run.plans}


def command(folder, config, *flags):
    if config is not None:
        (folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    return [sys.executable, "-m", "snakemake", "-s", str(ROOT / "Snakefile"), "--configfile", "config.yaml", *flags]


def snakemake(folder, config, *flags, succeeds=True, **options):
    """Run the real workflow in a folder; gives all that it printed. With `options`, it starts a new interpreter."""
    arguments = command(folder, config, *(flags or ("--cores", "2")))
    if options:
        done = subprocess.run(arguments, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, **options)
        code, printed = done.returncode, done.stdout.decode()
    else:
        code, printed = run_snakemake(arguments[3:], folder)
    assert (code == 0) == succeeds, printed
    return printed


def trials(folder, name="tiny", experiment="sweep"):
    """A stored table without its times."""
    return pd.read_csv(folder / "results" / name / "tables" / f"{experiment}.csv").drop(columns="seconds")


def batch_files(folder):
    return {
        path: path.stat().st_mtime_ns for path in folder.glob("results/*/cells/*/*.json") if "partial" not in path.name
    }


def obey_permissions():
    """For `preexec_fn`: makes root obey file modes like any user, by dropping CAP_DAC_OVERRIDE."""
    if os.geteuid() == 0:
        ctypes.CDLL(None).prctl(24, 1)
