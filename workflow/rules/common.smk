import atexit
import gc
import itertools
import json
import os
import re
import sys
from collections import UserDict
from contextlib import ExitStack
from functools import cache
from operator import attrgetter
from pathlib import Path

from swamp.experiments.config.mistakes import ConfigError
from swamp.experiments.config.typed import as_typed
from swamp.experiments.planning import recipes
from swamp.experiments.planning.run import Run
from swamp.experiments.running.dispatch import JOBS, Dispatcher
from swamp.experiments.running.lock import Busy, hold
from swamp.experiments.running.slurm import mend_plugin
from swamp.experiments.running.start import start
from swamp.experiments.steps.receipts import is_current
from swamp.experiments.steps.server import serving
from swamp.experiments.store import table_paths
from swamp.experiments.template import template_folder
from swamp.experiments.watching.commentary import Commentary
from swamp.internals import internals_of
from swamp.io.atomic import check_writable


def require(names):
    """Stop unless Snakemake still has these parts of `workflow`, which it does not promise to keep."""
    try:
        with internals_of("snakemake"):
            attrgetter(*names.split())(workflow)
    except ImportError as error:
        sys.exit(f"Nothing was run: {error}.")


require("modifier.base_snakefile modifier.modify_path default_target config_settings.config_args remote_exec")
require("resource_settings.default_resources")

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


# Jobs use this interpreter, activated or not, and find users' modules in the working folder.
os.environ.update(SWAMP_PYTHON=sys.executable)
sys.path.insert(0, os.getcwd())

gc.freeze()  # planning makes many small objects, and each collection would walk over all that is imported
RUN = plan_run()
RESULTS, FIGURES = RUN.results, RUN.figures
TABLES = {name: path.as_posix() for name, path in table_paths(Path(RESULTS), Path(FIGURES), "{experiment}").items()}


wildcard_constraints:
    experiment="|".join(map(re.escape, RUN.plans)),
    figure="|".join(map(re.escape, RUN.layouts)),
    pack=r"[0-9a-f]+-\d+",
    session="[0-9a-f]+",
    number="[1-9][0-9]*",


# A step is too long for an argument, so it goes through a pipe from the shell's own printf.
STEP = 'printf %s {params.step:q} | "$SWAMP_PYTHON" -m swamp.experiments.steps {log:q}'


@cache
def step_of(kind, *names):
    return getattr(recipes, f"{kind}_step")(RUN, *names)


def same_environment(wildcards):
    """No environment of its own: a job must run the very code whose digest names its output."""
    return None


def exclusive():
    """A node of its own, beside whatever else the site's defaults ask of SLURM."""
    given = workflow.resource_settings
    defaults = getattr(given.default_resources, "parsed", None)  # as Snakemake 9.14 keeps them
    if defaults is None:
        defaults = given._parsed_default_resources
    usual = dict(defaults.items()).get("slurm_extra")

    def request(wildcards, input, attempt, threads, rulename, async_run=None):
        known = {"input": input, "attempt": attempt, "threads": threads, "rulename": rulename}
        if hasattr(usual, "evaluate"):
            return f"{usual.evaluate(wildcards, async_run=async_run, **known).value} --exclusive"
        return f"{usual(wildcards, **known) if callable(usual) else usual or ''} --exclusive".strip()

    return request


def caption_in_report(wildcards):
    experiments = ", ".join(RUN.experiments_of(wildcards.figure))
    return RUN.layouts[wildcards.figure]["caption"] or f"The experiment {experiments}."
