"""Run solvers on one instance and score them."""

import contextlib
import copy
import math
import traceback
import warnings
from typing import Any

import numpy as np

from swamp.experiments.metrics import metric_name
from swamp.experiments.records import CellProblem, Row, Settings
from swamp.experiments.running.instance import Instance, draw
from swamp.experiments.running.isolation import contained, is_own
from swamp.experiments.running.outcome import Outcome, checked, describe
from swamp.experiments.running.scores import Scorer, own_metric
from swamp.experiments.running.snapshots import mean_trace, side_by_side
from swamp.experiments.running.stopwatch import SharedWork, Stopwatch
from swamp.experiments.running.told import told, told_structure
from swamp.experiments.structure import what_is_ignored
from swamp.memory import as_on_any_machine
from swamp.registry import load
from swamp.solvers.design.matrix import is_sparse
from swamp.solvers.design.operator import Operator, is_operator
from swamp.solvers.result import DivergenceWarning, Result
from swamp.solvers.solve import WITHOUT_DOUBTS, solve
from swamp.solvers.traits import traits_of

# These end the job. After the second, a retry asks for more memory.
_FATAL = (KeyboardInterrupt, MemoryError)


def run_trial(problem: CellProblem, trial: int, solvers: dict[str, Settings]) -> list[Row]:
    """A row for each solver, all on the same instance. `solvers` maps keys to settings."""
    instance = draw(problem, trial)
    shared = SharedWork(instance.matrix)
    return [run_solver(instance, key, trial, settings, shared) for key, settings in solvers.items()]


def run_solver(instance: Instance, key: str, trial: int, settings: Settings, shared: SharedWork | None = None) -> Row:
    """One solver's row. If it raises, or returns nonsense, the row says so. The instance is left as it is."""
    scorer, watch = Scorer(instance, settings["trace"]), Stopwatch()
    # A measured time, or a limit on it, is for all of the solver's work. And a user's code may change what it is given.
    if settings["timing"] or "time_limit" in settings or runs_own_code(instance, settings):
        shared = None
    watched = settings["trace"] or settings["oracle"]
    parts = scorer.snapshots if watched and "snapshots" in settings.get("ignores", ()) else [scorer]
    try:
        if settings["timing"]:
            _solve(instance, settings, Stopwatch(), max_iter=2)
        outcomes = []
        for part in parts:
            with shared.charged_to(watch) if shared else contextlib.nullcontext():
                outcome = checked(_solve(part.instance, settings, watch, callback=part if watched else None))
            outcomes.append(outcome._replace(estimate=part.best(outcome.estimate)) if settings["oracle"] else outcome)
        outcome = side_by_side(outcomes) if len(parts) > 1 else outcomes[0]
    except _FATAL:
        raise
    except BaseException as error:
        _print_traceback()
        row = failed_row(instance, key, trial, settings, "error", watch.seconds)
        row["error"] = describe(error)
    else:
        row = _row(instance, scorer, outcome, key, trial, settings, watch.seconds)
    if settings["trace"]:
        row["trace"] = [float(f"{error:.5g}") for error in mean_trace([part.errors for part in parts])]
    return row


def failed_row(instance: Instance, key: str, trial: int, settings: Settings, status: str, seconds: float) -> Row:
    """The row of a solver that gave no estimate, scored as an estimate of zero."""
    outcome = Outcome(np.zeros_like(instance.signal), None, status, 0, settings["method"])
    return _row(instance, Scorer(instance), outcome, key, trial, settings, seconds)


def runs_own_code(instance: Instance, settings: Settings) -> bool:
    """Whether the solve calls anything that is not built in."""
    assumed = (is_own(kind, piece["name"]) for kind, piece in settings.get("assumes", {}).items())
    return instance.own_models or is_own("method", settings["method"]) or any(assumed)


def stored_as(matrix: Any, storage: str | None) -> Any:
    """The matrix as a solver's `storage` asks for it."""
    if storage and is_operator(matrix):
        matrix = Operator(matrix).entries()
    if storage == "dense" and is_sparse(matrix):
        return matrix.toarray(order="F")
    if storage == "sparse":
        from scipy.sparse import csc_array

        return csc_array(matrix)
    return matrix


def _solve(instance: Instance, settings: Settings, watch: Stopwatch, **changes: object) -> Result:
    """Only the call is timed: not an import, a conversion or a copy."""
    solver = load("method", settings["method"])
    oracle = traits_of(solver).oracle if settings["oracle"] else {}
    matrix, own = instance.matrix, runs_own_code(instance, settings)
    if own:
        for kind, piece in settings.get("assumes", {}).items():
            load(kind, piece["name"])  # an import may draw random numbers
        settings = copy.deepcopy(settings)
        if is_own("method", settings["method"]):
            instance = instance.private()
            matrix = instance.matrix
        else:  # a model never sees the matrix
            instance = instance._replace(matrix=np.empty(0)).private()
    matrix, models = stored_as(matrix, settings["storage"]), told(instance, settings)
    options: dict[str, Any] = {**settings["options"], **oracle, **changes, **WITHOUT_DOUBTS}
    options |= told_structure(instance, settings)
    with (
        warnings.catch_warnings(action="ignore", category=DivergenceWarning),
        contained(instance.solver_seed, "solve") if own else contextlib.nullcontext(),
        as_on_any_machine(),
        watch,
    ):
        return solve(matrix, instance.y, *models, method=settings["method"], seed=instance.solver_seed, **options)


def _row(
    instance: Instance, scorer: Scorer, outcome: Outcome, key: str, trial: int, settings: Settings, seconds: float
) -> Row:
    estimate = np.where(np.isfinite(outcome.estimate), outcome.estimate, 0)
    row = Row(
        solver=key,
        trial=trial,
        status=outcome.status,
        n_iter=outcome.n_iter,
        method=f"{outcome.method} ({what_is_ignored(settings)})" if "ignores" in settings else outcome.method,
        error="",
        seconds=seconds,
        mse=scorer.mse(estimate),
        nmse=scorer.nmse(estimate),
        metrics={"support_errors": scorer.support_errors(estimate, outcome.probability)},
        direction_error=scorer.direction_error(estimate),
        exact=scorer.is_exact(estimate),
    )
    for metric in settings.get("metrics", []):
        try:
            value = own_metric(metric, estimate, instance)
        except _FATAL:
            raise
        except BaseException as error:  # the solver is not at fault, so its status and its other scores stand
            _print_traceback()
            value, row["error"] = math.nan, f"the metric {metric_name(metric)} failed: {describe(error)}"
        row["metrics"][metric_name(metric)] = value
    return row


def _print_traceback() -> None:
    with contextlib.suppress(OSError, ValueError):  # the log may be full, or closed by a solver
        traceback.print_exc()
