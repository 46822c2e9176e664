"""From what Snakemake read to a checked `Config`: presets, `extends`, and one message for all mistakes."""

import math
import re
from collections import Counter
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from swamp.checks import unknown
from swamp.experiments.config.beside import with_files_beside
from swamp.experiments.config.bounds import MOST_CELLS, MOST_FILES, MOST_TRIALS, check_size
from swamp.experiments.config.metric_names import check_metric_names
from swamp.experiments.config.mistakes import ConfigError, dotted
from swamp.experiments.config.reading import read_file
from swamp.experiments.config.schema import Config, Experiment
from swamp.experiments.config.verbatim import keep_text
from swamp.experiments.records import KINDS

# Each group names one quantity, so that giving one name takes back a preset's other.
ALTERNATIVES = (("m", "alpha", "bit_budget"), ("k", "rho", "k_over_m"), ("noise", "snr_db"))
_SECTIONS = ("fixed", "grid", "derived")
# Published numbers are inherited only where these keys, and the names of the axes, stay as they are.
_SETTING = (*KINDS, "fixed", "derived", "success")


def load_config(given: dict[str, Any], presets: Path) -> Config:
    """A config with experiments stands alone; any other changes the keys of a preset."""
    check_size(given)
    merged = dict(given)
    if "experiments" not in given:
        merged = _preset(given.get("preset") or "quick", presets, "preset") | given
    written = {}
    if isinstance(merged.get("experiments"), dict):
        written = {str(name): experiment for name, experiment in merged["experiments"].items()}
        merged["experiments"] = {
            name: _extend(experiment, presets, f"experiments.{name}.extends")
            for name, experiment in merged["experiments"].items()
        }
    try:
        config = Config.model_validate(keep_text(merged), context=Counter())
    except ValidationError as error:
        raise ConfigError(map(_describe, error.errors())) from None
    for name, experiment in config.experiments.items():
        if "solvers" not in written[name]:
            _adapt_solvers(experiment)
        if experiment.expect and "expect" not in written[name]:
            experiment.expect._inherited = True
    check_metric_names(config)
    _check_totals(config)
    return config


def _check_totals(config: Config) -> None:
    """Refuse a run that is too large, before any cell is planned."""
    totals: Counter[str] = Counter()
    for name, experiment in config.experiments.items():
        cells = math.prod(len(axis.values or []) for axis in experiment.grid.values())
        counts = [solver.trials or experiment.trials for solver in experiment.solvers]
        batch, trials = experiment.batch or config.batch, cells * sum(counts)
        files = cells * math.ceil(max(counts) / batch)
        if experiment.refine and experiment.refine.budget:
            trials = min(trials, experiment.refine.budget)
            files = min(files, math.ceil(trials / batch))
        for key, things, count, most in (
            ("grid", "cells", cells, MOST_CELLS),
            ("trials", "trials", trials, MOST_TRIALS),
            ("batch", "files", files, MOST_FILES),
        ):
            totals[things] += count
            if totals[things] > most:
                excess = f"{totals[things]:,} {things} in the run are more than the {most:,} allowed"
                raise ConfigError([f"experiments.{name}.{key}: {excess}"])


def _preset(name: Any, folder: Path, key: str) -> dict[str, Any]:
    paths = {path.stem: path for path in folder.glob("*.yaml")}
    if str(name) not in paths:
        raise ConfigError([f"{key}: {unknown('preset', str(name), paths)}"])
    return with_files_beside(read_file(paths[str(name)]), folder, first=True)


def _extend(experiment: Any, presets: Path, key: str, trail: tuple[str, ...] = ()) -> Any:
    if not isinstance(experiment, dict) or not experiment.get("extends"):
        return experiment
    reference = str(experiment["extends"])
    if reference in trail:
        raise ConfigError([f"{key}: {reference!r} extends itself"])
    preset, _, name = reference.partition("/")
    known = _preset(preset, presets, key).get("experiments", {})
    if name not in known:
        raise ConfigError([f"{key}: {unknown('experiment', reference, (f'{preset}/{item}' for item in known))}"])
    base = _extend(known[name], presets, key, (*trail, reference))
    sections = {section: experiment.get(section, {}) for section in _SECTIONS}
    if not all(isinstance(own, dict) for own in sections.values()):
        return base | experiment
    replaced = {name for own in sections.values() for name in own} | (experiment.keys() & KINDS)
    replaced.update(name for group in ALTERNATIVES if replaced & set(group) for name in group)
    merged = {key: value for key, value in base.items() if key not in KINDS or key not in sections["grid"]} | experiment
    for section, own in sections.items():
        inherited = base.get(section, {})
        kept = {name: value for name, value in inherited.items() if name in own or name not in replaced}
        removed = {name for name, value in own.items() if value is None and name in inherited}
        merged[section] = {name: value for name, value in (kept | own).items() if name not in removed}
    same_axes = list(merged["grid"]) == list(base.get("grid", {}))
    if "expect" not in experiment and not (
        same_axes and all(merged.get(key, {}) == base.get(key, {}) for key in _SETTING)
    ):
        merged.pop("expect", None)
    return merged


def _adapt_solvers(experiment: Experiment) -> None:
    """A preset's `only` was written for its own grid. Leave out the solvers that it gives no cell of this one."""
    offered = {name: [value] for name, value in experiment.fixed.items()}
    offered |= {kind: [name] for kind in KINDS if (name := getattr(experiment, kind))}
    offered |= {name: axis.values or [] for name, axis in experiment.grid.items()}
    kept = [
        solver.model_copy(update={"only": {name: solver.only[name] for name in solver.only if name in experiment.grid}})
        for solver in experiment.solvers
        if all(any(value in offered.get(name, wanted) for value in wanted) for name, wanted in solver.only.items())
    ]
    experiment.solvers = kept or experiment.solvers  # with none, planning says which selects nothing


def _describe(error: ErrorDetails) -> str:
    key = dotted(part for part in error["loc"] if part not in ("[key]", "values"))
    message, value = error["msg"].removeprefix("Value error, "), error["input"]
    if isinstance(value, dict) and list(value) == ["values"]:
        value = value["values"]  # an axis that was written as a list
    if error["type"] == "missing":
        return f"{key}: this key is required"
    if error["type"] == "literal_error":
        message = unknown("value", str(value), re.findall(r"'(\w+)'", error["ctx"]["expected"]))
    return f"{key}: {message}" if "unknown key" in message else f"{key} = {value!r:.80}: {message}"
