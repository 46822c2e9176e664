"""The prior and the channel as a solver is given them: the truth, what it assumes, or a family to learn."""

import dataclasses
from typing import Any

from swamp.experiments.records import Assumed, Kind, Settings
from swamp.experiments.running.instance import Instance, noise_at
from swamp.model import Learned, Model
from swamp.registry import load


def told(instance: Instance, settings: Settings) -> list[Any]:
    """The prior and the channel that a solver is given: each a model, or a `Learned`."""
    truth: dict[Kind, Model] = {"prior": instance.prior, "channel": instance.channel}
    assumes, learn = settings.get("assumes", {}), settings["learn"]
    return [
        assumed_model(kind, assumes[kind], instance.power, learn)
        if kind in assumes
        else to_learn(model)
        if learn
        else model
        for kind, model in truth.items()
    ]


def told_structure(instance: Instance, settings: Settings) -> dict[str, Any]:
    """The arguments of `solve` that say which coefficients are zero together."""
    ignored = settings.get("ignores", ())
    groups = {"groups": instance.groups} if instance.groups is not None and "group_size" not in ignored else {}
    return groups | ({"joint": True} if instance.y.ndim == 2 and "snapshots" not in ignored else {})


def to_learn(model: Model) -> Learned:
    """The model's family, with only its set-up given."""
    return model.learned(**{name: getattr(model, name) for name in model.settings})


def assumed_model(kind: Kind, assumed: Assumed, power: float, learn: bool) -> Any:
    """A model, or a `Learned`. `power` is the mean of |z|², from which an SNR gives the noise."""
    family = load(kind, assumed["name"])
    arguments = {**assumed["arguments"], **noise_at(assumed.get("snr_db"), power)}
    if not learn:
        return family(**arguments)
    set_up = {field.name: field.default for field in dataclasses.fields(family) if field.name in family.settings}
    return family.learned(**set_up | arguments)
