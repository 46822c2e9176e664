"""Turn one experiment of the config into a plan: plain data that says which trials make its table."""

import inspect
from typing import cast

from swamp.experiments.config.mistakes import Mistakes
from swamp.experiments.config.schema import Config, Experiment
from swamp.experiments.metrics import BUILT_IN, is_own, load_metric, metric_name
from swamp.experiments.planning.batches import check_budget, first_round
from swamp.experiments.planning.expect import read_expectation
from swamp.experiments.planning.grid import Grid, Place, check_selection, selects
from swamp.experiments.planning.keys import code_of
from swamp.experiments.planning.resources import drawing_seconds, memory_mb, usual_seconds
from swamp.experiments.planning.solvers import SolverPlanner, references
from swamp.experiments.records import KINDS, Cell, Criterion, Expectation, Plan, Refinement, Variant


def make_plan(config: Config, name: str, memory_gb: float) -> Plan:
    """The plan of an experiment's first round. Raises a ConfigError that lists all its mistakes."""
    experiment, key, mistakes = config.experiments[name], f"experiments.{name}", Mistakes()
    grid = Grid(experiment, key, mistakes)
    settings = [
        value for solver in experiment.solvers for value in (*solver.options.values(), *solver.assumes.values())
    ]
    grid.check_names(set(references(settings)))
    if experiment.refine and not (grid.axes and grid.axes[-1]["numeric"]):
        mistakes.append(f"{key}.refine: refinement works along the grid's last axis, which must be numbers")
    blind = {family.pieces["channel"].blind_to_scale for family in grid.families}
    if experiment.trace and len(blind) > 1:
        mistakes.append(f"{key}.trace: some of the channels are judged by direction and some by MSE; trace them apart")
    places = [] if mistakes else list(grid.places(config.seed))
    for index, metric in enumerate(experiment.metrics):
        with mistakes.at(f"{key}.metrics.{index}"):
            _check_metric(metric)
    planners, expectation = _planners(config, experiment, grid, key, mistakes), None
    if experiment.expect:
        with mistakes.at(f"{key}.expect.file"):
            labels = [solver.label or solver.method for solver in experiment.solvers]
            expectation = read_expectation(experiment.expect, grid.axes, labels, experiment.metric_names())
    mistakes.raise_any()
    variants = [_add_solvers(place, planners, key, mistakes) for place in places]
    mistakes.raise_any()
    for place, own in zip(places, variants, strict=True):
        with mistakes.at(key):
            _add_costs(place.cell, own, config.threads, memory_gb)
    mistakes.raise_any()
    ensemble, prior, channel = ("" if kind in grid.varying else getattr(experiment, kind) for kind in KINDS)
    plan: Plan = {
        "name": name,
        "ensemble": ensemble,
        "prior": prior,
        "channel": channel,
        "fixed": experiment.fixed,
        "axes": grid.axes,
        "by_direction": any(blind),
        "success": experiment.success.limit() if experiment.success else _usual_success(any(blind), places),
        "refine": cast(Refinement, experiment.refine.model_dump(exclude_none=True)) if experiment.refine else None,
        "timing": experiment.timing,
        "trace": experiment.trace,
        "batch": experiment.batch or config.batch,
        "solvers": [planner.planned() for planner in planners],
        "metrics": _columns(config, name, expectation),
        "cells": [place.cell for place in places],
        "batches": [],
    }
    if experiment.derived:
        plan["derived"] = experiment.derived
    if expectation:
        plan["expect"] = expectation
    _add_variants(plan, variants)
    plan["batches"] = first_round(plan)
    with mistakes.at(f"{key}.refine.budget"):
        check_budget(plan)
    mistakes.raise_any()
    return plan


def _check_metric(metric: str) -> None:
    if is_own(metric):
        try:
            inspect.signature(load_metric(metric)).bind("estimate", "instance")
        except TypeError:
            raise ValueError(f"{metric!r} must be a function (estimate, instance)") from None


def _columns(config: Config, name: str, expectation: Expectation | None) -> list[str]:
    """The metrics that are listed, and the built-in ones that anything else asks for."""
    experiment = config.experiments[name]
    asked = [row["quantity"] for row in expectation["rows"]] if expectation else []
    asked += experiment.success.limit() if experiment.success else ()
    panels = [panel for figure in config.figures.values() for panel in figure.panels if name in panel.experiment]
    asked += [panel.by or panel.show for panel in panels]
    listed = [metric_name(metric) for metric in experiment.metrics if is_own(metric) or metric in BUILT_IN]
    return list(dict.fromkeys([*listed, *(metric for metric in BUILT_IN if metric in asked)]))


def _planners(config: Config, experiment: Experiment, grid: Grid, key: str, mistakes: Mistakes) -> list[SolverPlanner]:
    planners, labels = [], set()
    for index, solver in enumerate(experiment.solvers):
        with mistakes.at(f"{key}.solvers.{index}"):
            check_selection(solver.only, grid.axes)
            planners.append(SolverPlanner(solver, experiment, config, grid.names))
            for family in grid.families:
                if all(family.names[kind] in solver.only[kind] for kind in grid.varying if kind in solver.only):
                    planners[-1].check(family)
            if (label := solver.label or solver.method) in labels:
                raise ValueError(f"the label {label!r} is used twice; give each variant a label")
            labels.add(label)
    return planners


def _add_solvers(place: Place, planners: list[SolverPlanner], key: str, mistakes: Mistakes) -> list[Variant]:
    """List in a cell the solvers that run there, and give each one's variant."""
    variants, code = [], code_of(place.cell["problem"])
    for index, planner in enumerate(planners):
        if selects(planner.solver.only, place.cell["parameters"]):
            with mistakes.at(f"{key}.solvers.{index}"):
                variants.append(planner.at(place, code))
                place.cell["solvers"].append(index)
    return variants


def _add_costs(cell: Cell, variants: list[Variant], threads: int, memory_gb: float) -> None:
    problem, settings = cell["problem"], [variant["settings"] for variant in variants]
    cell["seconds"] = [usual_seconds(problem, solver) for solver in settings]
    cell["drawing_seconds"] = drawing_seconds(problem)
    if (needed := memory_mb(problem, settings, threads) / 1e3) > memory_gb:
        raise ValueError(
            f"a cell with n = {problem['n']} and m = {problem['m']} needs about "
            f"{needed:,.1f} GB of memory, more than the {memory_gb:,.1f} GB allowed; "
            "lower n, or set max_memory_gb to the size of your cluster's nodes"
        )


def _add_variants(plan: Plan, variants: list[list[Variant]]) -> None:
    """Store each cell's variants, unless every solver is the same in all its cells."""
    distinct = {variant["key"]: variant for own in variants for variant in own}
    pairs = zip(plan["cells"], variants, strict=True)
    keys = {(solver, item["key"]) for cell, own in pairs for solver, item in zip(cell["solvers"], own, strict=True)}
    if len(keys) > len(plan["solvers"]):
        plan["variants"], numbers = list(distinct.values()), {key: number for number, key in enumerate(distinct)}
        for cell, own in zip(plan["cells"], variants, strict=True):
            cell["variants"] = [numbers[variant["key"]] for variant in own]


def _usual_success(by_direction: bool, places: list[Place]) -> Criterion:
    if by_direction:
        return {"error_db": -10}
    problems = {place.family: place.cell["problem"] for place in reversed(places)}
    discrete = all(family.model("prior", problem).alphabet() is not None for family, problem in problems.items())
    return {"exact": True} if discrete else {"mse": 1e-6}
