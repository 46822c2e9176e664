"""What a solver is told, where that is not the truth."""

import inspect
from functools import lru_cache
from typing import Any, cast

import numpy as np

from swamp.checks import check_count, check_number
from swamp.experiments.config.values import canonical
from swamp.experiments.planning.grid import Place
from swamp.experiments.planning.parameters import SNR_RANGE, Family
from swamp.experiments.planning.vocabulary import unknown_parameter
from swamp.experiments.records import MODELS, STRUCTURE, Assumed, CellProblem, Kind, Parameters, Settings, Structure
from swamp.experiments.running.instance import noise_at
from swamp.experiments.running.told import assumed_model
from swamp.model import Learned
from swamp.registry import load
from swamp.solvers.problem import guess_prior


def told_family(stated: Parameters, truth: Family) -> Family:
    """The pieces as the solver takes them to be."""
    names = tuple(str(stated.get(kind, truth.names[kind])) for kind in MODELS)
    return _with_models(truth, *names) if stated else truth


@lru_cache(maxsize=256)
def _with_models(truth: Family, prior: str, channel: str) -> Family:
    return Family(truth.names | {"prior": prior, "channel": channel})


def split_structure(stated: Parameters, place: Place) -> tuple[Parameters, list[Structure]]:
    """What `assumes` says of the models, and the structure that it withholds by setting it to 1."""
    declared = told_family(stated, place.family).declared
    named = [name for name in STRUCTURE if name in stated and name not in declared]
    for name in named:
        if stated[name] not in (1, truth := place.cell["problem"].get(name, 1)):
            raise ValueError(f"{name} must be 1, to withhold it, or the cell's own {truth}; not {stated[name]!r}")
    rest = {name: value for name, value in stated.items() if name not in named}
    return rest, [name for name in named if stated[name] == 1]


def assumptions(stated: Parameters, truth: Family, cell: Parameters, learn: bool) -> dict[Kind, Assumed]:
    """The models that a solver's `assumes` changes, in the cell with these parameters.

    What is not stated is as in the truth, where the true model has a parameter of that name. A solver that learns is
    told only what is stated, and the set-up.
    """
    told, stated = told_family(stated, truth), dict(stated)
    valid = {*MODELS, "k", *STRUCTURE}.union(*(_names(told, kind) for kind in MODELS))
    for name in stated:
        if name not in valid:
            raise ValueError(unknown_parameter(name, valid))
    for one, other in [("k", "rho"), *[("noise", "snr_db")] * told.takes_snr]:
        if one in stated and other in stated:
            raise ValueError(f"give either {one} or {other}, not both")
    if "k" in stated:
        check_count("k", stated["k"])
        stated["rho"] = canonical(cast(int, stated.pop("k")) / cast(int, cell["n"]))
    changed = [kind for kind in MODELS if stated.keys() & {kind, *_names(told, kind)}]
    return {kind: _assumed(kind, stated, told, truth, cell, learn) for kind in changed}


def check_assumed(settings: Settings, problem: CellProblem) -> None:
    """Refuse models that cannot be made, and a channel that cannot have given the true one's measurements."""
    for kind, assumed in settings.get("assumes", {}).items():
        try:
            model = assumed_model(kind, assumed, 1.0, settings["learn"])
            if kind == "prior" and isinstance(model, Learned):
                guess_prior(model, (problem["m"], problem["n"]), 1.0)
            elif kind == "channel":
                truth = load(kind, problem[kind]["name"])
                truth = truth(**problem[kind]["arguments"], **noise_at(problem.get("snr_db"), 1.0))
                y = truth.sample(np.random.default_rng(0), np.linspace(0.1, 2, 16))
                (model.family.guess(y, 1.0, dict(model.given)) if isinstance(model, Learned) else model).check(y)
        except TypeError as error:
            raise ValueError(f"the {kind} {assumed['name']!r} cannot take {assumed['arguments']}: {error}") from error


def _names(family: Family, kind: Kind) -> set[str]:
    """The parameters of one model."""
    names = {name for name, (owner, _) in family.declared.items() if owner == kind}
    return names | {"snr_db"} if kind == "channel" and family.takes_snr else names


def _assumed(kind: Kind, stated: Parameters, told: Family, truth: Family, cell: Parameters, learn: bool) -> Assumed:
    names = _names(told, kind)
    shared = names & _names(truth, kind)
    if told.takes_snr and stated.keys() & {"noise", "snr_db"}:
        shared -= {"noise", "snr_db"}
    own = {name: value for name, value in stated.items() if name in names}
    given: dict[str, Any] = {name: value for name, value in cell.items() if name in shared} | own
    by_snr = told.takes_snr and "snr_db" in given
    declared = {name: parameter for name, (owner, parameter) in told.declared.items() if owner == kind}
    if learn:
        set_up = {name: given.get(name, declared[name].default) for name in told.pieces[kind].settings}
        if missing := [name for name, value in set_up.items() if value is inspect.Parameter.empty]:
            raise ValueError(f"the {kind} {told.names[kind]!r} needs the parameter {missing[0]!r}")
        held = [name for name in declared if name in own or (name in given and name in set_up)]
        assumed = Assumed(name=told.names[kind], arguments={declared[name].name: given[name] for name in held})
    else:
        assumed = Assumed(**told.piece(kind, given))
    if by_snr and ("snr_db" in own or not learn):
        check_number("snr_db", given["snr_db"], SNR_RANGE)
        assumed["snr_db"] = given["snr_db"]
    return assumed
