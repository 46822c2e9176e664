"""From the command's options to a prior and a channel, and back to words."""

from collections.abc import Iterable
from dataclasses import fields
from fractions import Fraction
from typing import Any

import numpy as np

from swamp.channels.base import Channel, are_signs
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


def choose_models(
    prior: str | None, channel: str | None, given: dict[str, Any], matrix: Table, y: Table
) -> list[Learned]:
    """The prior and the channel, with what is not `given` left to learn. Codes y's two labels as the channel does."""
    labels = set(np.unique(y.values).tolist())
    is_complex = np.iscomplexobj(matrix.values) or np.iscomplexobj(y.values)
    channel = channel or ("gaussian" if is_complex else _usual_channel(labels, matrix, y))
    channel_family = load("channel", channel)
    if not (isinstance(channel_family, type) and issubclass(channel_family, Channel)):
        raise ValueError(f"--channel {channel} is not a subclass of swamp.channels.Channel")
    prior = prior or ("complex_bernoulli_gauss" if is_complex else channel_family.usual_prior)
    families = {"prior": load("prior", prior), "channel": channel_family}
    if channel_family.two_labels and not is_complex and (labels <= {0, 1} or labels <= {-1, 1}):
        no, yes = channel_family.two_labels
        y.values = np.where(y.values > 0, yes, no)
    names = {kind: _option_names(family, kind) for kind, family in families.items()}
    for name in given:
        if name not in names["prior"] | names["channel"]:
            raise ValueError(unknown(f"parameter of {prior} or {channel}:", name, names["prior"] | names["channel"]))
    return [
        family.learned(**{field: given[name] for name, field in names[kind].items() if name in given})
        for kind, family in families.items()
    ]


def leave_defaults(
    prior: Learned, channel: Learned, prior_name: str | None, channel_name: str | None, y: Table
) -> tuple[Learned | None, Learned | None]:
    """None for a model of which the user said nothing, so that the default solver may choose another."""
    usual = channel.family.is_conjugate and not are_signs(y.values)
    return prior if prior_name or prior.given else None, channel if channel_name or channel.given or not usual else None


def _usual_channel(labels: set[float], matrix: Table, y: Table) -> str:
    if labels == {-1, 1} or ((labels == {0, 1} or y.yes_no) and bool(matrix.values.min() < 0)):
        y.notes.append("y has two values, so it is read as signs; if it is not, give --channel gaussian")
        return "sign"
    # With no negative entry in the matrix, zeros and ones may well be counts. Words are not.
    if y.yes_no:
        y.notes.append("y is read as whether each pool holds a positive; for two classes, give --channel logistic")
        return "any_positive"
    return "gaussian"


def describe(kind: str, model: Any, request: Learned) -> str:
    """Such as "Prior: BernoulliGauss, rho = 0.2 (given), mean = 0.013 (learned)"."""
    parts = [type(model).__name__]
    for name, field in _option_names(type(model), kind).items():
        numbers = np.ravel(getattr(model, field))
        if name == "noise" and numbers.size > 1:
            value = f"{numbers.min():.4g} to {numbers.max():.4g}, by row"
        else:
            value = ", ".join(f"{number:.4g}" for number in numbers)
        source = "given" if field in request.given else "default" if field in model.settings else "learned"
        parts.append(f"{name} = {value} ({source})")
    return f"{kind.capitalize()}: {', '.join(parts)}"
