"""What a run does before its first job."""

import contextlib
import os
import shutil
import time

from swamp.experiments.planning.history import STARTED, keep_replaced_run
from swamp.experiments.planning.recipes import aggregate_step, page_sources
from swamp.experiments.planning.run import Run
from swamp.experiments.running.dispatch import JOBS
from swamp.experiments.store import write_document
from swamp.io.atomic import check_writable


def start(run: Run, cores: int) -> None:
    """Store the first plans and the run's record, and keep the record of the run that it replaces."""
    check_writable(run.figures_folder)
    keep_replaced_run(run.results_folder, run.record)
    shutil.rmtree(run.results_folder / JOBS, ignore_errors=True)
    for name, plan in run.plans.items():
        write_document(run.plan_file(name), plan)
    write_document(run.results_folder / STARTED, {**run.record, "cores": cores})
    # Snakemake would delete a new output as older than an input that is dated ahead, as a copy from elsewhere can be.
    for step in [*(aggregate_step(run, name) for name in run.plans), *page_sources(run)]:
        for path in step["outputs"]:
            with contextlib.suppress(OSError):
                if os.stat(path).st_mtime > time.time():
                    os.utime(path)
