"""A whole run as the Snakefile sees it: its plans, its figures, and the files that make them."""

import json
import math
from functools import cached_property
from pathlib import Path
from typing import Any

from swamp.checks import unknown
from swamp.experiments.config.load import ConfigError, load_config
from swamp.experiments.config.schema import Figure, Panel
from swamp.experiments.planning.batches import job_of
from swamp.experiments.planning.digest import code_digest
from swamp.experiments.planning.plan import Mistakes, check_selection, make_plan
from swamp.experiments.planning.refine import ROUNDS
from swamp.experiments.planning.resources import memory_mb, runtime_minutes
from swamp.experiments.store import Record, fingerprint, read_document
from swamp.memory import memory_limit


class Run:
    """A checked config, planned. Raises a ConfigError that lists the mistakes of all its experiments."""

    def __init__(self, given: dict[str, Any], presets: Path, check_memory: bool = True) -> None:
        self.config = config = load_config(given, presets)
        self.results, self.figures = f"results/{config.name}", f"figures/{config.name}"
        memory_gb = (config.max_memory_gb or memory_limit() / 1e9) if check_memory else math.inf
        self.plans: dict[str, Record] = {}
        mistakes = Mistakes()
        for name in config.experiments:
            try:
                self.plans[name] = make_plan(config, name, memory_gb)
            except ConfigError as error:
                mistakes += error.mistakes
        for name, figure in config.figures.items():
            for index, panel in enumerate(figure.panels):
                with mistakes.at(f"figures.{name}.panels.{index}"):
                    self._check_panel(panel)
        drawn = {panel.experiment for figure in config.figures.values() for panel in figure.panels}
        alone = [name for name in config.experiments if name not in drawn]
        mistakes += [
            f"figures.{name}: an experiment's own figure has this name" for name in alone if name in config.figures
        ]
        if mistakes:
            raise ConfigError(mistakes)
        # A layout without panels stands for the default figure of the experiment with its name.
        self.layouts: dict[str, Record] = {name: figure.model_dump() for name, figure in config.figures.items()}
        self.layouts |= {name: dict.fromkeys(Figure.model_fields) for name in alone}
        self._batches = {batch["path"]: (plan, batch) for plan in self.plans.values() for batch in plan["batches"]}

    def _check_panel(self, panel: Panel) -> None:
        if panel.experiment not in self.config.experiments:
            raise ValueError(unknown("experiment", panel.experiment, self.config.experiments))
        if (plan := self.plans.get(panel.experiment)) is None:
            return
        labels = [solver["label"] for solver in plan["solvers"]]
        for label in panel.solvers or []:
            if label not in labels:
                raise ValueError(unknown("solver label", label, labels))
        check_selection(panel.only, plan["axes"])
        if panel.show == "traces" and not plan["trace"]:
            raise ValueError(f"show: traces needs trace: true in the experiment {panel.experiment!r}")
        pinned = all(len(panel.only.get(axis["name"], axis["values"])) == 1 for axis in plan["axes"][:-2])
        if panel.show in ("phase", "lines", "scaling") and (len(plan["axes"]) < 2 or not pinned):
            raise ValueError(f"show: {panel.show} needs two axes, and `only` to pick one value of any before them")

    @cached_property
    def _digests(self) -> dict[str, str]:
        rule = code_digest("swamp.experiments.planning.refine")
        return {name: fingerprint([plan, rule if plan["refine"] else None]) for name, plan in self.plans.items()}

    def plan_path(self, experiment: str, number: int | None = None) -> str:
        """The file of a round's plan, by default the last. Any change to the experiment changes its name."""
        if number is None:
            number = ROUNDS if self.plans[experiment]["refine"] else 0
        return f"{self.results}/plans/{experiment}/{self._digests[experiment]}.{number}.json"

    def batch_paths(self, experiment: str, number: int = 0) -> list[str]:
        """The batch files up to a round. Beyond round 0, that round's plan must have been written."""
        plan = read_document(Path(self.plan_path(experiment, number))) if number else self.plans[experiment]
        if number:
            self._batches |= {batch["path"]: (self.plans[experiment], batch) for batch in plan["batches"]}
        return list(dict.fromkeys(f"{self.results}/{batch['path']}" for batch in plan["batches"]))

    def job(self, path: str) -> Record:
        """The job that writes this batch file, named from the results folder."""
        if path not in self._batches:  # a cluster job of a later round, which starts from the config alone
            for name, plan in self.plans.items():
                for number in range(1, ROUNDS + 1):
                    if plan["refine"] and Path(self.plan_path(name, number)).exists():
                        self.batch_paths(name, number)
        if path not in self._batches:
            raise ValueError(f"{path} is not part of this run; was the config or the code edited while it ran?")
        return job_of(*self._batches[path])

    def job_text(self, path: str) -> str:
        """The job as its command takes it."""
        return json.dumps(self.job(path), sort_keys=True)

    def memory_mb(self, path: str, attempt: int) -> int:
        """The memory to request; half as much again on each retry."""
        job = self.job(path)
        return math.ceil(
            memory_mb(job["problem"], list(job["solvers"].values()), self.config.threads) * 1.5 ** (attempt - 1)
        )

    def runtime_minutes(self, path: str, attempt: int) -> int:
        """The time to request; doubled on each retry."""
        return int(runtime_minutes(self.job(path)) * 2 ** (attempt - 1))

    def experiments_of(self, figure: str) -> list[str]:
        """The experiments that a figure draws."""
        panels = self.layouts[figure]["panels"]
        return list(dict.fromkeys(panel["experiment"] for panel in panels)) if panels else [figure]

    def record(self) -> Record:
        """What is stored as run.json: enough to aggregate and plot the results without the config."""
        plans = {name: self.plan_path(name).removeprefix(f"{self.results}/") for name in self.plans}
        return {"config": self.config.model_dump(exclude_none=True), "plans": plans, "layouts": self.layouts}
