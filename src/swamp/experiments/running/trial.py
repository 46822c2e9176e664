"""Run solvers on one instance and score them."""

import time
import traceback
import warnings
from typing import Any

import numpy as np
from numba.core import event

from swamp.checks import Array
from swamp.experiments.records import CellProblem, Row, Settings
from swamp.experiments.running.instance import Instance, draw
from swamp.experiments.running.scores import Scorer
from swamp.model import Learned, Model
from swamp.registry import load
from swamp.solvers.implicit.operator import Operator, is_operator
from swamp.solvers.matrix import is_sparse
from swamp.solvers.result import DivergenceWarning, Result
from swamp.solvers.solve import solve
from swamp.solvers.traits import traits_of


def run_trial(problem: CellProblem, trial: int, solvers: dict[str, Settings]) -> list[Row]:
    """A row for each solver, all on the same instance. `solvers` maps keys to settings."""
    instance = draw(problem, trial)
    return [run_solver(instance, key, trial, settings) for key, settings in solvers.items()]


def run_solver(instance: Instance, key: str, trial: int, settings: Settings) -> Row:
    """One solver's row. If it raises, the row says so."""
    matrix, scorer = stored_as(instance.matrix, settings["storage"]), Scorer(instance)
    models: list[Any] = [
        to_learn(model) if settings["learn"] else model for model in (instance.prior, instance.channel)
    ]
    solver = load("method", settings["method"])  # so that the import is not timed
    oracle = traits_of(solver).oracle if settings["oracle"] else {}

    def call(**changes: object) -> Result:
        options: dict[str, Any] = {**settings["options"], **oracle, **changes}
        with warnings.catch_warnings(action="ignore", category=DivergenceWarning):
            return solve(matrix, instance.y, *models, method=settings["method"], seed=instance.solver_seed, **options)

    compiling = event.TimingListener()

    def clock() -> float:
        """It stands still while numba compiles or loads kernels, which only a job's first trial waits for."""
        return time.perf_counter() - (compiling.duration if compiling.done else 0)

    start = clock()
    try:
        with event.install_listener("numba:compiler_lock", compiling):
            if settings["timing"]:
                call(max_iter=2)
                start = clock()
            result = call(callback=scorer if settings["trace"] or settings["oracle"] else None)
    except MemoryError:
        raise  # the job fails, and a retry asks for more
    except Exception as error:
        traceback.print_exc()
        row = failed_row(instance, key, trial, settings, "error", clock() - start)
        row["error"] = f"{type(error).__name__}: {error}"
    else:
        seconds, estimate = clock() - start, result.mean.astype(np.result_type(result.mean, np.float64))
        row = _row(scorer, scorer.best(estimate) if settings["oracle"] else estimate, key, trial, seconds)
        row.update({"status": result.status, "n_iter": int(result.n_iter), "method": result.method})
    if settings["trace"]:
        row["trace"] = [float(f"{error:.5g}") for error in scorer.errors]
    return row


def failed_row(instance: Instance, key: str, trial: int, settings: Settings, status: str, seconds: float) -> Row:
    """The row of a solver that gave no estimate, scored as an estimate of zero."""
    row = _row(Scorer(instance), np.zeros_like(instance.signal), key, trial, seconds)
    return row | {"status": status, "method": settings["method"]}


def to_learn(model: Model) -> Learned:
    """The model's family, with only its set-up given."""
    return model.learned(**{name: getattr(model, name) for name in model.settings})


def stored_as(matrix: Any, storage: str | None) -> Any:
    """The matrix as a solver's `storage` asks for it."""
    if storage and is_operator(matrix):
        matrix = Operator(matrix).stored()
    if storage == "dense" and is_sparse(matrix):
        return matrix.toarray(order="F")
    if storage == "sparse":
        from scipy.sparse import csc_array

        return csc_array(matrix)
    return matrix


def _row(scorer: Scorer, estimate: Array, key: str, trial: int, seconds: float) -> Row:
    estimate = np.where(np.isfinite(estimate), estimate, 0)
    return Row(
        solver=key,
        trial=trial,
        status="",
        n_iter=0,
        method="",
        error="",
        seconds=seconds,
        mse=scorer.mse(estimate),
        direction_error=scorer.direction_error(estimate),
        exact=scorer.is_exact(estimate),
    )
