"""A whole run as the Snakefile sees it: its plans, its figures, and the files that make them."""

import contextlib
import importlib.metadata
import math
import os
import platform
import sys
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

from swamp.experiments.config.load import load_config
from swamp.experiments.config.mistakes import ConfigError, Mistakes
from swamp.experiments.planning.digest import code_digest
from swamp.experiments.planning.layouts import check_figures, layouts_of
from swamp.experiments.planning.plan import make_plan
from swamp.experiments.records import Plan, RunRecord, experiments_in
from swamp.experiments.store import CODE, fingerprint
from swamp.memory import memory_limit
from swamp.version import __version__

_PACKAGES = ("numpy", "scipy", "numba", "spgl1", "scikit-learn", "pandas", "matplotlib", "snakemake")


def versions() -> dict[str, str]:
    """The versions of Python and of the packages that results depend on."""
    # An editable install keeps the version that it was made with, so ours is read from the source.
    own = {"python": platform.python_version(), "swamp": __version__}
    for name in _PACKAGES:
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):  # `swamp.run` needs no Snakemake
            own[name] = importlib.metadata.version(name)
    return own


class Run:
    """A checked config, planned. Raises a ConfigError that lists the mistakes of all its experiments.

    Rules name their files from `results` and `figures`. A workflow that imports ours may `relocate` those names, so the
    files themselves are in `results_folder` and `figures_folder`.
    """

    def __init__(
        self, given: dict[str, Any], presets: Path, check_memory: bool = True, relocate: Callable[[str], str] = str
    ) -> None:
        self.config = config = load_config(given, presets)
        if (presets.parent / "workflow" / "scripts" / "aggregate.py").is_file():
            raise ConfigError([f"this workflow is of an earlier swamp; run `swamp init --upgrade {presets.parent}`"])
        self.results, self.figures = f"results/{config.name}", f"figures/{config.name}"
        self.results_folder, self.figures_folder = (Path(relocate(f"{name}/")) for name in (self.results, self.figures))
        self.module_folders = [".", str(self.results_folder / CODE)]
        sys.path += [folder for folder in map(os.path.abspath, self.module_folders) if folder not in sys.path]
        memory_gb = (config.max_memory_gb or memory_limit() / 1e9) if check_memory else math.inf
        self.plans: dict[str, Plan] = {}
        mistakes = Mistakes()
        for name in config.experiments:
            try:
                self.plans[name] = make_plan(config, name, memory_gb)
            except ConfigError as error:
                mistakes += error.mistakes
        check_figures(config, self.plans, mistakes)
        mistakes.raise_any()
        self.layouts = layouts_of(config)

    @cached_property
    def _digests(self) -> dict[str, str]:
        rule = code_digest("swamp.experiments.planning.refine")
        return {name: fingerprint([plan, rule if plan["refine"] else None]) for name, plan in self.plans.items()}

    def plan_path(self, experiment: str, number: int = 0) -> str:
        """A round's plan, from the results folder. Any change to the experiment changes its name."""
        return f"plans/{experiment}/{self._digests[experiment]}.{number}.json"

    def plan_file(self, experiment: str, number: int = 0) -> Path:
        """Where a round's plan is stored."""
        return self.results_folder / self.plan_path(experiment, number)

    def experiments_of(self, figure: str) -> list[str]:
        """The experiments that a figure draws."""
        panels = self.layouts[figure]["panels"]
        return list(dict.fromkeys(name for panel in panels for name in experiments_in(panel))) if panels else [figure]

    @cached_property
    def record(self) -> RunRecord:
        """The run as it begins, with the plans of round 0."""
        return RunRecord(
            config=self.config.model_dump(exclude_none=True),
            plans={name: self.plan_path(name) for name in self.plans},
            layouts=self.layouts,
            versions=versions(),
        )
