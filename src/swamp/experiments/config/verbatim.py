"""Keep the text of parameters that are text, such as `variable: 007` or `path: 2024.10`.

Their ensemble, prior, channel or method says which those are, by annotating them `str` or `Path`.
"""

import inspect
import re
from collections.abc import Mapping
from numbers import Number
from typing import Any

from swamp.experiments.config.values import Verbatim
from swamp.experiments.records import KINDS
from swamp.registry import load

_NUMBERS = {"bool", "int", "float", "complex"}


def keep_text(config: dict[str, Any]) -> dict[str, Any]:
    """The config with those parameters marked. What is misshapen is passed on, for the schema to refuse."""
    names: dict[str, set[str]] = {}

    def in_experiment(experiment: dict[str, Any], name: str) -> dict[str, Any]:
        pieces = [(kind, piece) for kind in KINDS for piece in _choices(experiment, kind)]
        texts = names[str(name)] = set().union(*(text_parameters(*piece) for piece in pieces))

        def in_solver(solver: dict[str, Any], _: object) -> dict[str, Any]:
            solver = _mark(_mark(solver, "only", texts), "assumes", texts)
            return _mark(solver, "options", text_parameters("method", solver.get("method")))

        return _for_each(_mark(_mark(experiment, "fixed", texts), "grid", texts), "solvers", in_solver)

    def in_panel(panel: dict[str, Any], _: object) -> dict[str, Any]:
        drawn = given if isinstance(given := panel.get("experiment"), list) else [given]
        return _mark(panel, "only", {text for name in drawn for text in names.get(str(name), ())})

    config = _for_each(config, "experiments", in_experiment)
    return _for_each(config, "figures", lambda figure, _: _for_each(figure, "panels", in_panel))


def text_parameters(kind: str, name: object) -> set[str]:
    """Those of a piece's parameters that are text."""
    return {key for key, parameter in parameters_of(kind, name).items() if _is_text(parameter.annotation)}


def may_be_text(parameter: inspect.Parameter) -> bool:
    """Whether text could be meant for it, by its annotation, or without one by its default."""
    if parameter.annotation is not parameter.empty:
        types = _types_in(parameter.annotation) - {"list", "tuple", "Sequence"}
        return not (types and types <= _NUMBERS)
    defaults = parameter.default if isinstance(parameter.default, list | tuple) else [parameter.default]
    return not (defaults and all(isinstance(default, Number) for default in defaults))


def parameters_of(kind: str, name: Any) -> Mapping[str, inspect.Parameter]:
    """A piece's parameters; none if its name is wrong, which planning then reports."""
    try:
        return inspect.signature(load(kind, name)).parameters
    except (ValueError, TypeError):
        return {}


def _choices(experiment: dict[str, Any], kind: str) -> list[object]:
    """The names that an experiment gives for a kind of piece, by its key or on an axis."""
    axis = grid.get(kind) if isinstance(grid := experiment.get("grid"), dict) else None
    values = axis.get("values") if isinstance(axis, dict) else axis
    return [experiment.get(kind), *(values if isinstance(values, list) else [])]


def _is_text(annotation: object) -> bool:
    return bool(types := _types_in(annotation)) and types <= {"str", "Path"}


def _types_in(annotation: object) -> set[str]:
    spelling = annotation.__name__ if isinstance(annotation, type) else str(annotation)
    return set(re.findall(r"\w+(?![\w.])", spelling)) - {"None", "Optional", "Union"}


def _for_each(section: dict[str, Any], key: str, change: Any) -> dict[str, Any]:
    """`section` with `change(mapping, its name)` in place of each mapping under this key."""

    def changed(name: object, item: object) -> object:
        return change(item, name) if isinstance(item, dict) else item

    items = section.get(key)
    if isinstance(items, dict):
        return section | {key: {name: changed(name, item) for name, item in items.items()}}
    return section | {key: [changed(*pair) for pair in enumerate(items)]} if isinstance(items, list) else section


def _mark(section: dict[str, Any], key: str, names: set[str]) -> dict[str, Any]:
    if not isinstance(given := section.get(key), dict):
        return section
    return section | {key: {name: _verbatim(value) if name in names else value for name, value in given.items()}}


def _verbatim(value: object) -> object:
    if isinstance(value, dict):
        return {key: _verbatim(item) if key == "values" else item for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_verbatim, value))
    return Verbatim(value) if isinstance(value, str) else value
