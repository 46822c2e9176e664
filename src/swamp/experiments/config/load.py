"""From what Snakemake read to a checked `Config`: presets, `extends`, and one message for all mistakes."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from swamp.checks import unknown
from swamp.experiments.config.schema import Config

# Each group names one quantity, so that giving one name takes back a preset's other.
ALTERNATIVES = (("m", "alpha", "bit_budget"), ("k", "rho"))


class ConfigError(ValueError):
    """Every mistake that was found, one to a line."""

    def __init__(self, mistakes: Iterable[str]) -> None:
        self.mistakes = lines = list(dict.fromkeys(mistakes))
        more = [f"... and {len(lines) - 20} more"] if len(lines) > 20 else []
        super().__init__("\n  ".join(["The config has mistakes, so nothing was run:", *lines[:20], *more]))


def load_config(given: dict[str, Any], presets: Path) -> Config:
    """A config with experiments stands alone; any other changes the keys of a preset."""
    merged = dict(given)
    if "experiments" not in given:
        merged = _preset(given.get("preset", "quick"), presets, "preset") | given
    if isinstance(merged.get("experiments"), dict):
        merged["experiments"] = {
            name: _extend(experiment, presets, f"experiments.{name}.extends")
            for name, experiment in merged["experiments"].items()
        }
    try:
        return Config.model_validate(merged)
    except ValidationError as error:
        raise ConfigError(map(_describe, error.errors())) from None


def check_repeated_keys(path: Path) -> None:
    """YAML lets a second key silently replace the first, which would lose an experiment or an axis."""
    try:
        seen_nodes, waiting = set(), [yaml.compose(path.read_bytes(), yaml.SafeLoader)]
    except yaml.YAMLError:
        return  # JSON, or broken; whoever loads it says which
    while waiting:
        node = waiting.pop()
        if isinstance(node, yaml.CollectionNode) and id(node) not in seen_nodes:
            seen_nodes.add(id(node))
            if isinstance(node, yaml.SequenceNode):
                waiting += node.value
                continue
            keys = set()
            for key, value in node.value:
                if str(key.value) in keys:
                    raise ConfigError([f"{path}, line {key.start_mark.line + 1}: the key {key.value!r} is repeated"])
                keys.add(str(key.value))
                waiting.append(value)


def _preset(name: Any, folder: Path, key: str) -> dict[str, Any]:
    paths = {path.stem: path for path in folder.glob("*.yaml")}
    if str(name) not in paths:
        raise ConfigError([f"{key}: {unknown('preset', name, paths)}"])
    path = paths[str(name)]
    try:
        check_repeated_keys(path)
        content = yaml.safe_load(path.read_bytes())
    except yaml.YAMLError as error:
        raise ConfigError([f"{path} is not valid YAML: {error}"]) from None
    if not isinstance(content, dict):
        raise ConfigError([f"{path} must be a mapping of keys to values"])
    return content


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
    merged = base | experiment
    fixed, grid = experiment.get("fixed", {}), experiment.get("grid", {})
    if isinstance(fixed, dict) and isinstance(grid, dict):
        replaced = {*fixed, *grid}
        replaced.update(name for group in ALTERNATIVES if replaced & set(group) for name in group)
        for section, own in (("fixed", fixed), ("grid", grid)):
            kept = {name: value for name, value in base.get(section, {}).items() if name in own or name not in replaced}
            merged[section] = kept | own
    return merged


def _describe(error: Any) -> str:
    key = ".".join(str(part) for part in error["loc"] if part not in ("[key]", "values")) or "top level"
    message, value = error["msg"].removeprefix("Value error, "), error["input"]
    if isinstance(value, dict) and list(value) == ["values"]:
        value = value["values"]  # an axis that was written as a list
    if error["type"] == "missing":
        return f"{key}: this key is required"
    if error["type"] == "literal_error":
        message = unknown("value", value, re.findall(r"'(\w+)'", error["ctx"]["expected"]))
    return f"{key}: {message}" if "unknown key" in message else f"{key} = {value!r:.80}: {message}"
