"""Turn one experiment of the config into a plan: plain data that says which trials make its table."""

import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from typing import cast

from swamp.checks import check_count, check_number, unknown
from swamp.experiments.config.mistakes import ConfigError
from swamp.experiments.config.schema import Config, Experiment, Solver
from swamp.experiments.planning.batches import first_round
from swamp.experiments.planning.keys import solver_key
from swamp.experiments.planning.parameters import KINDS, Family
from swamp.experiments.planning.precision import check_budget
from swamp.experiments.planning.resources import drawing_seconds, memory_mb, usual_seconds
from swamp.experiments.records import (
    Cell,
    Criterion,
    GridAxis,
    Parameters,
    Plan,
    PlannedSolver,
    Refinement,
    Selection,
    Settings,
)
from swamp.experiments.store import fingerprint
from swamp.registry import load
from swamp.solvers.traits import Traits, check_options, check_use, traits_of


class Mistakes(list[str]):
    """Messages gathered from several checks, to be reported together."""

    @contextmanager
    def at(self, key: str) -> Iterator[None]:
        """Record a ValueError under this key of the config, and go on."""
        try:
            yield
        except ValueError as error:
            self.append(f"{key}: {error}")


def make_plan(config: Config, name: str, memory_gb: float) -> Plan:
    """The plan of an experiment's first round. Raises a ConfigError that lists all its mistakes."""
    experiment, key, mistakes = config.experiments[name], f"experiments.{name}", Mistakes()
    for kind in KINDS:
        with mistakes.at(f"{key}.{kind}"):
            load(kind, getattr(experiment, kind))
    if not mistakes:
        with mistakes.at(key):
            family = Family({kind: getattr(experiment, kind) for kind in KINDS})
    if mistakes:
        raise ConfigError(mistakes)
    axes = _axes(experiment, family, key, mistakes)
    cells = [] if mistakes else _cells(experiment, family, axes, config.seed, key, mistakes)
    solvers = []
    for index, solver in enumerate(experiment.solvers):
        with mistakes.at(f"{key}.solvers.{index}"):
            check_selection(solver.only, axes)
            solvers.append(_solver(solver, experiment, config, family, axes))
            if [item["label"] for item in solvers].count(solvers[-1]["label"]) > 1:
                raise ValueError(f"the label {solvers[-1]['label']!r} is used twice; give each variant a label")
    for cell in cells:
        cell["solvers"] = [index for index, solver in enumerate(solvers) if selects(solver["only"], cell["parameters"])]
        settings = [solvers[index]["settings"] for index in cell["solvers"]]
        cell["seconds"] = [usual_seconds(cell["problem"], solver) for solver in settings]
        cell["drawing_seconds"] = drawing_seconds(cell["problem"])
        if (needed := memory_mb(cell["problem"], settings, config.threads) / 1e3) > memory_gb:
            mistakes.append(
                f"{key}: a cell with n = {cell['problem']['n']} and m = {cell['problem']['m']} needs about "
                f"{needed:,.1f} GB of memory, more than the {memory_gb:,.1f} GB allowed; "
                "lower n, or set max_memory_gb to the size of your cluster's nodes"
            )
    if mistakes:
        raise ConfigError(mistakes)
    blind = family.pieces["channel"].blind_to_scale
    plan: Plan = {
        "name": name,
        "ensemble": experiment.ensemble,
        "prior": experiment.prior,
        "channel": experiment.channel,
        "fixed": experiment.fixed,
        "axes": axes,
        "by_direction": blind,
        "success": _success(experiment, blind, family.model("prior", cells[0]["problem"]).alphabet() is not None),
        "refine": cast(Refinement, experiment.refine.model_dump(exclude_none=True)) if experiment.refine else None,
        "timing": experiment.timing,
        "trace": experiment.trace,
        "batch": experiment.batch or config.batch,
        "solvers": solvers,
        "cells": cells,
        "batches": [],
    }
    plan["batches"] = first_round(plan)
    with mistakes.at(f"{key}.refine.budget"):
        check_budget(plan)
    if mistakes:
        raise ConfigError(mistakes)
    return plan


def selects(only: Selection, parameters: Parameters) -> bool:
    """Whether a cell passes an `only` filter."""
    return all(parameters[name] in values for name, values in only.items())


def check_selection(only: Selection, axes: list[GridAxis]) -> None:
    """Require that an `only` filter names axes, and keeps some value of each."""
    values = {axis["name"]: axis["values"] for axis in axes}
    for name, wanted in only.items():
        if name not in values:
            raise ValueError(f"only: {unknown('axis', name, values)}")
        if not any(value in values[name] for value in wanted):
            raise ValueError(f"only: {name} = {wanted} selects nothing from the axis {values[name]}")


def _axes(experiment: Experiment, family: Family, key: str, mistakes: Mistakes) -> list[GridAxis]:
    axes: list[GridAxis] = []
    for name, axis in experiment.grid.items():
        values = axis.values or []
        if axis.start is not None and name in ("n", "m", "k"):
            values = sorted({round(value) for value in values})
        numeric = all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)
        axes.append({"name": name, "values": values, "log": axis.log, "numeric": numeric})
        if name in experiment.fixed:
            mistakes.append(f"{key}.grid.{name}: {name} is also in fixed, as {experiment.fixed[name]!r}")
    for section, given in (
        ("fixed", experiment.fixed),
        ("grid", {axis["name"]: axis["values"] for axis in axes}),
    ):
        for name, message in family.unknown_names(list(given)).items():
            mistakes.append(f"{key}.{section}.{name} = {given[name]!r:.60}: {message}")
    if experiment.refine and not (axes and axes[-1]["numeric"]):
        mistakes.append(f"{key}.refine: refinement works along the grid's last axis, which must be numbers")
    return axes


def _cells(
    experiment: Experiment, family: Family, axes: list[GridAxis], seed: int, key: str, mistakes: Mistakes
) -> list[Cell]:
    """The cells, with the last axis running fastest."""
    cells = []
    for point in itertools.product(*(axis["values"] for axis in axes)):
        with mistakes.at(key):
            given = experiment.fixed | {axis["name"]: value for axis, value in zip(axes, point, strict=True)}
            parameters, problem = family.resolve(given, seed)
            cells.append(Cell(key=fingerprint(problem), parameters=parameters, problem=problem, solvers=[]))
    return cells


def _solver(
    solver: Solver, experiment: Experiment, config: Config, family: Family, axes: list[GridAxis]
) -> PlannedSolver:
    function = load("method", solver.method)
    if not callable(function):
        raise ValueError(f"{solver.method!r} must be a function (problem, *, options)")
    check_use(solver.method, function, family.pieces["prior"], family.pieces["channel"])
    _check_matrix_and_signal(solver, traits_of(function), family)
    options = dict(solver.options)
    check_count("max_iter", options.pop("max_iter", 1))
    check_number("tol", options.pop("tol", 0), "[0, inf)")
    check_options(solver.method, function, options)
    settings = Settings(
        method=solver.method,
        options=solver.options,
        learn=solver.learn,
        oracle=solver.oracle,
        storage=solver.storage,
        trace=experiment.trace,
        timing=experiment.timing,
    )
    if limit := solver.time_limit or experiment.time_limit or config.time_limit:
        settings["time_limit"] = limit
    return {
        "label": solver.label or solver.method,
        "key": solver_key(settings, family.names, experiment.fixed, axes),
        "settings": settings,
        "trials": solver.trials or experiment.trials,
        "only": solver.only,
    }


def _check_matrix_and_signal(solver: Solver, needs: Traits, family: Family) -> None:
    """Refuse now what would make every trial of this solver raise."""
    ensemble, prior, channel = (family.pieces[kind] for kind in KINDS)
    if getattr(ensemble, "is_operator", False) and not (needs.operators or solver.storage):
        raise ValueError(
            f"method {solver.method!r} needs the matrix's columns, and the ensemble {family.names['ensemble']!r} is an "
            "operator; use 'vamp', 'auto' or 'l1', or set storage: dense"
        )
    if (prior.is_complex or getattr(ensemble, "is_complex", False)) and not channel.takes_complex:
        raise ValueError(f"the channel {family.names['channel']!r} takes no complex measurements")
    if prior.is_complex and not needs.takes_complex:
        raise ValueError(f"method {solver.method!r} cannot estimate the complex x of {family.names['prior']!r}")


def _success(experiment: Experiment, by_direction: bool, discrete: bool) -> Criterion:
    if experiment.success:
        return cast(Criterion, experiment.success.model_dump(exclude_none=True))
    return {"error_db": -10} if by_direction else {"exact": True} if discrete else {"mse": 1e-6}
