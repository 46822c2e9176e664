import os
import re
import sys
from collections import UserDict
from pathlib import Path

from swamp.experiments.config.load import ConfigError, check_repeated_keys
from swamp.experiments.planning.digest import code_digest
from swamp.experiments.planning.refine import ROUNDS
from swamp.experiments.planning.run import Run
from swamp.experiments.running.steps import versions
from swamp.experiments.store import fingerprint, table_paths
from swamp.io.atomic import check_writable


def plan_run():
    try:
        for path in workflow.config_settings.configfiles:
            check_repeated_keys(Path(path))
        return Run(config, Path(workflow.basedir, "config"), check_memory=not workflow.remote_exec)
    except ConfigError as error:
        sys.exit(str(error))


# Cell jobs use this interpreter, activated or not, and find users' modules in the working folder.
os.environ.update(SWAMP_PYTHON=sys.executable)
sys.path.insert(0, os.getcwd())

RUN = plan_run()
RECORD = RUN.record() | {"versions": versions()}
RESULTS, FIGURES = RUN.results, RUN.figures
TABLES = {name: path.as_posix() for name, path in table_paths(Path(RESULTS), Path(FIGURES), "{experiment}").items()}


wildcard_constraints:
    experiment="|".join(map(re.escape, RUN.plans)),
    figure="|".join(map(re.escape, RUN.layouts)),
    cell="[0-9a-f]+",
    digest="[0-9a-f]+",
    batch=r"\d+-\d+\.[0-9a-f]+",
    number="[1-9]",


def same_environment(wildcards):
    """No environment of its own: a job must run the very code whose digest names its output."""
    return None


def require_writable(*folders):
    try:
        for folder in folders:
            check_writable(Path(folder))
    except OSError as error:
        raise WorkflowError(f"Nothing was run: {error}") from None


def batch_of(wildcards, folder):
    return f"{folder}/{wildcards.cell}/{wildcards.batch}.json"


def plan_and_batches(experiment, number=None):
    """A round's plan, by default the last, and every batch that it lists."""
    if number is None:
        number = ROUNDS if RUN.plans[experiment]["refine"] else 0
    path = RUN.plan_path(experiment, number)
    if number:
        digest = Path(path).name.split(".")[0]
        checkpoints.refine.get(experiment=experiment, digest=digest, number=number)
    return {"plan": path, "batches": RUN.batch_paths(experiment, number)}


def tables_of(experiments):
    return expand(TABLES.values(), experiment=experiments)
