import itertools
import os
import re
import sys
from collections import UserDict
from functools import cache
from pathlib import Path

from swamp.experiments.config.mistakes import ConfigError
from swamp.experiments.config.typed import as_typed
from swamp.experiments.planning.history import is_last
from swamp.experiments.planning.recipes import aggregate_step, page_step, plot_step, record_step, scorecard_step
from swamp.experiments.planning.run import Run
from swamp.experiments.running.lock import Busy, hold
from swamp.experiments.running.receipts import is_current
from swamp.experiments.running.start import start
from swamp.experiments.store import table_paths
from swamp.experiments.template import template_folder
from swamp.experiments.watching.commentary import Commentary
from swamp.io.atomic import check_writable

IMPORTED = workflow.modifier.base_snakefile is not None  # by another workflow, as a module
COMES_FIRST = workflow.default_target is None  # otherwise an importer has a target of its own


def plan_run():
    # `workflow.basedir` would be the importer's. A module that is imported from a URL has no presets beside it.
    presets = Path(os.path.normpath(f"{workflow.current_basedir}/../../config"))
    try:
        return Run(
            as_typed(config, workflow.configfiles, workflow.config_settings.config_args),
            presets if presets.is_dir() else template_folder() / "config",
            check_memory=not workflow.remote_exec,
            relocate=workflow.modifier.modify_path,
        )
    except ConfigError as error:
        sys.exit(str(error))


# Cell jobs use this interpreter, activated or not, and find users' modules in the working folder.
os.environ.update(SWAMP_PYTHON=sys.executable)
sys.path.insert(0, os.getcwd())

RUN = plan_run()
RESULTS, FIGURES = RUN.results, RUN.figures
TABLES = {name: path.as_posix() for name, path in table_paths(Path(RESULTS), Path(FIGURES), "{experiment}").items()}


wildcard_constraints:
    experiment="|".join(map(re.escape, RUN.plans)),
    figure="|".join(map(re.escape, RUN.layouts)),
    cell="[0-9a-f]+",
    digest="[0-9a-f]+",
    batch=r"\d+-\d+\.[0-9a-f]+",
    number="[1-9][0-9]*",


def same_environment(wildcards):
    """No environment of its own: a job must run the very code whose digest names its output."""
    return None


@cache
def enter():
    """Start the run and its commentary, when Snakemake first asks for the inputs of one of our jobs.

    Only then is it known whether jobs will run. `onstart` comes after they are chosen, and never in a module.
    """
    redo = workflow.dag_settings.forceall or "simulate" in workflow.dag_settings.forcerun
    commentary = Commentary(RUN, available_cores(), workflow.dryrun, redo)
    if not IMPORTED:
        workflow.dag.ignore_incomplete = True  # as in the profiles, which --report does not heed
    if workflow.is_main_process and workflow.executor_plugin:
        if not workflow.dryrun:
            lock_and_start(commentary.cores)
        if not IMPORTED:
            logger.info(f"Trials are stored in {RUN.results_folder}.", extra={"commentary": commentary})
    return commentary


def available_cores():
    given = workflow.resource_settings
    if workflow.local_exec:
        return min(given.cores or 1, os.cpu_count() or 1)
    return min(given.nodes or 1, 10**6) * RUN.config.threads  # `--jobs unlimited` is a huge number


def lock_and_start(cores):
    try:
        check_writable(RUN.results_folder)
        try:
            hold(RUN.results_folder)
        except OSError as error:  # a file system without locks
            logger.warning(f"Cannot lock {RUN.results_folder} ({error.strerror}); start no other run there.")
        start(RUN, cores)
    except (Busy, OSError) as error:
        sys.exit(f"Nothing was run: {error}")


def no_inputs(wildcards):
    enter()
    return []


def renew(step):
    """Have Snakemake run a step that is not current, whatever its own records and the files' times say."""
    enter().steps.append(step)
    if step["output"] not in workflow.dag.forcefiles and not is_current(step):
        workflow.dag.forcefiles.add(step["output"])
        if not workflow.executor_plugin and os.path.exists(step["output"]):  # as for --report
            logger.warning(f"{step['output']} is out of date; run the workflow to renew it.")


def tables_for(step):
    renew(step)
    return expand(TABLES.values(), experiment=step["experiments"])


def trials_for(step):
    renew(step)
    return plan_and_batches(*step["experiments"])


def plan_and_batches(experiment, last=None):
    """Every batch up to a round, by default the last one, and that round's plan if a checkpoint wrote it."""
    enter()
    for number in itertools.count():
        if number:
            digest = RUN.plan_file(experiment).name.partition(".")[0]
            checkpoints.refine.get(experiment=experiment, digest=digest, number=number)
        plan = RUN.plan(experiment, number)
        if number == last or is_last(plan):
            paths = [RUN.plan_path(experiment, number)] * bool(number) + [batch["path"] for batch in plan["batches"]]
            return [f"{RESULTS}/{path}" for path in dict.fromkeys(paths)]


def batch_of(wildcards, folder):
    return f"{folder}/{wildcards.cell}/{wildcards.batch}.json"
