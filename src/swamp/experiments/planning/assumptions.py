"""What a solver is told, where that is not the truth."""

from functools import lru_cache
from typing import Any, cast

from swamp.checks import check_count
from swamp.experiments.config.values import canonical
from swamp.experiments.planning.parameters import Family
from swamp.experiments.planning.vocabulary import unknown_parameter
from swamp.experiments.records import MODELS, Assumed, Kind, Parameters


def told_family(stated: Parameters, truth: Family) -> Family:
    """The pieces as the solver takes them to be."""
    names = tuple(str(stated.get(kind, truth.names[kind])) for kind in MODELS)
    return _with_models(truth, *names) if stated else truth


@lru_cache(maxsize=256)
def _with_models(truth: Family, prior: str, channel: str) -> Family:
    return Family(truth.names | {"prior": prior, "channel": channel})


def assumptions(stated: Parameters, truth: Family, cell: Parameters, learn: bool) -> dict[Kind, Assumed]:
    """The models that a solver's `assumes` changes, in the cell with these parameters.

    What is not stated is as in the truth, where the true model has a parameter of that name. A solver that learns is
    told only what is stated, and the set-up.
    """
    told, stated = told_family(stated, truth), dict(stated)
    valid = {*MODELS, "k"}.union(*(_names(told, kind) for kind in MODELS))
    for name in stated:
        if name not in valid:
            raise ValueError(unknown_parameter(name, valid))
    if "k" in stated:
        if "rho" in stated:
            raise ValueError("give either k or rho, not both")
        check_count("k", stated["k"])
        stated["rho"] = canonical(cast(int, stated.pop("k")) / cast(int, cell["n"]))
    changed = [kind for kind in MODELS if stated.keys() & {kind, *_names(told, kind)}]
    return {kind: _assumed(kind, stated, told, truth, cell, learn) for kind in changed}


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
    needed = {name for name, parameter in declared.items() if parameter.default is parameter.empty}
    if learn:
        settings = set(told.pieces[kind].settings)
        if missing := needed & settings - given.keys():
            raise ValueError(f"the {kind} {told.names[kind]!r} needs the parameter {min(missing)!r}")
        if needed - ({"noise"} if by_snr else set()) <= given.keys():
            told.piece(kind, given)
        held = [name for name in declared if name in own or (name in given and name in settings)]
        assumed = Assumed(name=told.names[kind], arguments={declared[name].name: given[name] for name in held})
    else:
        assumed = Assumed(**told.piece(kind, given))
    if by_snr and ("snr_db" in own or not learn):
        assumed["snr_db"] = given["snr_db"]
    return assumed
