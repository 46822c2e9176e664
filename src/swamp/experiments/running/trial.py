"""Run solvers on one instance and score them."""

import time
import traceback
import warnings
from typing import Any

import numpy as np

from swamp.checks import Array
from swamp.experiments.running.instance import Instance, draw
from swamp.registry import load
from swamp.solvers.matrix import is_sparse
from swamp.solvers.result import DivergenceWarning
from swamp.solvers.solve import solve


def run_trial(problem: dict[str, Any], trial: int, solvers: dict[str, dict[str, Any]]) -> list[dict[str, Any]]:
    """A row for each solver, all on the same instance. `solvers` maps keys to settings."""
    instance = draw(problem, trial)
    return [{"solver": key, "trial": trial, **_run(instance, solver)} for key, solver in solvers.items()]


def _run(instance: Instance, solver: dict[str, Any]) -> dict[str, Any]:
    matrix, signal, y, prior, channel, seed = instance
    matrix = _stored_as(matrix, solver["storage"])
    models: list[Any] = [_to_learn(model) if solver["learn"] else model for model in (prior, channel)]
    watcher = _Watcher(signal, channel.blind_to_scale)
    load("method", solver["method"])  # so that the import is not timed

    def call(**changes: Any) -> Any:
        options = {**solver["options"], **changes}
        with warnings.catch_warnings(action="ignore", category=DivergenceWarning):
            return solve(matrix, y, *models, method=solver["method"], seed=np.random.default_rng(seed), **options)

    start = time.perf_counter()
    try:
        if solver["timing"]:
            call(max_iter=2)
            start = time.perf_counter()
        result = call(callback=watcher if solver["trace"] or solver["oracle"] else None)
    except MemoryError:
        raise  # the job fails, and a retry asks for more
    except Exception as error:
        traceback.print_exc()
        estimate = np.zeros_like(signal)
        row = {
            "status": "error",
            "n_iter": 0,
            "method": solver["method"],
            "error": f"{type(error).__name__}: {error}",
        }
    else:
        estimate = result.mean.astype(np.float64)
        if solver["oracle"] and watcher.best is not None and watcher.error(estimate) > watcher.least:
            estimate = watcher.best
        row = {"status": result.status, "n_iter": int(result.n_iter), "method": result.method, "error": ""}
    row["seconds"] = time.perf_counter() - start
    if solver["trace"]:
        row["trace"] = [float(f"{error:.5g}") for error in watcher.errors]
    return {**row, **_scores(np.where(np.isfinite(estimate), estimate, 0), instance)}


def _scores(estimate: Array, instance: Instance) -> dict[str, Any]:
    signal, alphabet = instance.signal, instance.prior.alphabet()
    exact = None
    if alphabet is not None:
        exact = bool(np.array_equal(alphabet[np.abs(estimate[:, None] - alphabet).argmin(axis=1)], signal))
    return {
        "mse": _mse(estimate, signal),
        "direction_error": _direction_error(estimate, signal),
        "exact": exact,
    }


def _mse(estimate: Array, signal: Array) -> float:
    with np.errstate(over="ignore"):
        return min(float(np.mean((estimate - signal) ** 2)), 1e300)


def _direction_error(estimate: Array, signal: Array) -> float:
    """‖x̂/‖x̂‖ − x/‖x‖‖². An estimate of zero has no direction, and scores 2 like a random one."""
    if not (estimate.any() and signal.any()):
        return 2.0
    estimate = estimate / np.abs(estimate).max()
    return float(np.sum((estimate / np.linalg.norm(estimate) - signal / np.linalg.norm(signal)) ** 2))


class _Watcher:
    """The callback that compares each iterate with the signal, which the solver never sees."""

    def __init__(self, signal: Array, by_direction: bool) -> None:
        self.signal, self.measure = signal, _direction_error if by_direction else _mse
        self.errors: list[float] = []
        self.best: Array | None = None
        self.least = np.inf

    def error(self, estimate: Array) -> float:
        return self.measure(estimate, self.signal)

    def __call__(self, iteration: int, estimate: Array) -> None:
        self.errors.append(self.error(estimate))
        if self.errors[-1] < self.least:
            self.best, self.least = estimate.copy(), self.errors[-1]


def _to_learn(model: Any) -> Any:
    return model.learned(**{name: getattr(model, name) for name in model.settings})


def _stored_as(matrix: Any, storage: str | None) -> Any:
    if storage == "dense" and is_sparse(matrix):
        return matrix.toarray(order="F")
    if storage == "sparse":
        from scipy.sparse import csc_array

        return csc_array(matrix)
    return matrix
