"""From the command's options to a prior and a channel, and back to words."""

from collections.abc import Iterable
from dataclasses import fields
from fractions import Fraction
from typing import Any

import numpy as np

from swamp.channels.base import OneBit
from swamp.checks import unknown
from swamp.io.table import Table
from swamp.model import Learned
from swamp.registry import load


def assignments(texts: Iterable[str]) -> dict[str, Any]:
    """Read NAME=VALUE pairs. A value is a number, a fraction, true or false, or numbers with commas."""
    values = {}
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals:
            raise ValueError(f"{text!r} must have the form NAME=VALUE")
        items = [_value(item, name) for item in value.split(",")]
        values[name.strip()] = items if len(items) > 1 else items[0]
    return values


def _value(text: str, name: str) -> Any:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    try:
        number = Fraction(text)
        return int(number) if number.denominator == 1 and abs(number) < 2**53 else float(number)
    except (ValueError, ZeroDivisionError, OverflowError):
        raise ValueError(f"{name} must be a number, or true or false, not {text!r}") from None


def _option_names(family: Any, kind: str) -> dict[str, str]:
    """Each field under the name that options and configs give it."""
    return {
        "noise" if (kind, field.name) == ("channel", "variance") else field.name: field.name for field in fields(family)
    }


def choose_models(prior: str, channel: str | None, given: dict[str, Any], matrix: Table, y: Table) -> list[Learned]:
    """The prior and the channel, with what is not `given` left to learn. Turns 0/1 labels in y into ±1."""
    labels = set(np.unique(y.values).tolist())
    if channel is None:
        # With no negative entry in the matrix, zeros and ones are more likely counts than signs.
        signs = labels == {-1, 1} or (labels == {0, 1} and bool(matrix.values.min() < 0))
        channel = "sign" if signs else "gaussian"
        y.notes += ["y has two values, so it is read as signs; if it is not, give --channel gaussian"] * signs
    families = {"prior": load("prior", prior), "channel": load("channel", channel)}
    if issubclass(families["channel"], OneBit) and labels <= {0, 1}:
        y.values = 2 * y.values - 1
    names = {kind: _option_names(family, kind) for kind, family in families.items()}
    for name in given:
        if name not in names["prior"] | names["channel"]:
            raise ValueError(unknown(f"parameter of {prior} or {channel}:", name, names["prior"] | names["channel"]))
    return [
        family.learned(**{field: given[name] for name, field in names[kind].items() if name in given})
        for kind, family in families.items()
    ]


def describe(kind: str, model: Any, request: Learned) -> str:
    """Such as "Prior: BernoulliGauss, rho = 0.2 (given), mean = 0.013 (learned)"."""
    parts = [type(model).__name__]
    for name, field in _option_names(type(model), kind).items():
        value = ", ".join(f"{number:.4g}" for number in np.ravel(getattr(model, field)))
        source = "given" if field in request.given else "default" if field in model.settings else "learned"
        parts.append(f"{name} = {value} ({source})")
    return f"{kind.capitalize()}: {', '.join(parts)}"
