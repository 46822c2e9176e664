"""The memory and the time that a job needs, from its cell's size."""

import math
from typing import cast

from swamp.experiments.records import CellProblem, Job, Settings
from swamp.registry import load
from swamp.solvers.traits import traits_of

_PROCESS_MB = 600  # Python, numba and, on a cluster, Snakemake itself
_WATCHER_MB = 200  # the job's own process, where workers run its trials under a time limit
# float64 arrays of M × N that an ensemble needs while it draws, beside its result.
_DRAWING_COPIES = {"gaussian": 0.5, "low_rank": 2.5, "correlated": 1, "conditioned": 6, "coupled": 5}
# In the presets' tables, solvers use about this share of their default limit on iterations, failures included.
_USUAL_SHARE = 0.3
_SLOW_NODE = 4  # how much slower than `_sweep_seconds` a cluster's node may be


def _entries(problem: CellProblem) -> tuple[float, bool]:
    """How many entries the matrix stores, and whether it is sparse."""
    name, arguments, m, n = problem["ensemble"]["name"], problem["ensemble"]["arguments"], problem["m"], problem["n"]
    if name == "pooling":
        return n * cast(int, arguments.get("pools_per_item", 7)), True
    if name == "sparse_gaussian":
        return m * n * cast(float, arguments.get("density", 0.25)), True
    ensemble = load("ensemble", name)
    if hasattr(ensemble, "stored_entries"):
        return ensemble.stored_entries(m, n, **arguments), True
    if hasattr(ensemble, "sparse_entries") and (count := ensemble.sparse_entries(**arguments)):
        return count, True
    return m * n, False


def memory_mb(problem: CellProblem, solvers: list[Settings], threads: int = 1) -> int:
    """An upper estimate of a job's memory."""
    (entries, sparse), full = _entries(problem), problem["m"] * problem["n"]
    matrix = entries * (12 if sparse else 4 if problem["dtype"] == "float32" else 8)
    working = [8 * entries * _DRAWING_COPIES.get(problem["ensemble"]["name"], 3)]
    for solver in solvers:
        needs = traits_of(load("method", solver["method"]))
        converted = {"dense": 8 * full * sparse, "sparse": 40 * full * (not sparse), None: 0}[solver["storage"]]
        working.append(converted + 8 * (needs.copies * entries + needs.dense_copies * full))
    trial = matrix + max(working) + 400 * (problem["m"] + problem["n"])
    watcher = _WATCHER_MB * any("time_limit" in solver for solver in solvers)
    return math.ceil(threads * (_PROCESS_MB + 1.2 * trial / 1e6)) + watcher


def runtime_minutes(job: Job) -> int:
    """A time limit with room for a slow node: every trial is taken to run all its iterations."""
    seconds = 0.0
    for key, solver in job["solvers"].items():
        needs = traits_of(load("method", solver["method"]))
        iterations = cast(int, solver["options"].get("max_iter", needs.iterations))
        each = _SLOW_NODE * (iterations * needs.cost + 100) * _sweep_seconds(job["problem"], solver)
        # One trial more may hang until its limit, and the scheduler must not end the job before that is recorded.
        limit = solver.get("time_limit")
        seconds += (job["stops"][key] - job["first"]) * min(each, limit or each) + (limit or 0)
    return 5 + math.ceil(seconds / 60)


def usual_seconds(problem: CellProblem, solver: Settings) -> float:
    """A guess at one trial's time, for where none is stored."""
    needs = traits_of(load("method", solver["method"]))
    iterations: float = cast(int, solver["options"].get("max_iter", needs.iterations))
    if solver["options"].get("tol") != 0:
        iterations = min(iterations, _USUAL_SHARE * needs.iterations)
    return float(f"{iterations * needs.cost * _sweep_seconds(problem, solver):.3g}")


def drawing_seconds(problem: CellProblem) -> float:
    """A guess at the time to draw one instance."""
    return float(
        f"{1e-3 + 1e-8 * _entries(problem)[0] * (1 + _DRAWING_COPIES.get(problem['ensemble']['name'], 3)):.3g}"
    )


def _sweep_seconds(problem: CellProblem, solver: Settings) -> float:
    """The time of a sweep over the matrix as this solver holds it, fitted to the presets' tables."""
    entries, sparse = _entries(problem)
    if traits_of(load("method", solver["method"])).dense_copies or solver["storage"] == "dense":
        entries, sparse = problem["m"] * problem["n"], False
    return entries * (2e-9 if sparse else 6e-10) + 1e-7 * (problem["m"] + problem["n"]) + 5e-5
