"""The memory and the time to request for a job, from its cell's size."""

import math

from swamp.experiments.records import CellProblem, Job, Settings
from swamp.registry import load
from swamp.solvers.traits import traits_of

_PROCESS_MB = 600  # Python, numba and, on a cluster, Snakemake itself
# float64 arrays of M × N that an ensemble needs while it draws, beside its result.
_DRAWING_COPIES = {"gaussian": 0.5, "low_rank": 2.5, "correlated": 1, "conditioned": 6}


def _entries(problem: CellProblem) -> tuple[float, bool]:
    """How many entries the matrix stores, and whether it is sparse."""
    name, arguments = problem["ensemble"]["name"], problem["ensemble"]["arguments"]
    if name == "pooling":
        return problem["n"] * arguments.get("pools_per_item", 7), True
    if name == "sparse_gaussian":
        return problem["m"] * problem["n"] * arguments.get("density", 0.25), True
    stored = getattr(load("ensemble", name), "sparse_entries", None)
    if stored and (count := stored(**arguments)):
        return count, True
    return problem["m"] * problem["n"], False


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
    return math.ceil(threads * (_PROCESS_MB + 1.2 * trial / 1e6))


def runtime_minutes(job: Job) -> int:
    """A time limit with room for a slow node: every trial is taken to run all its iterations."""
    problem = job["problem"]
    entries, sparse = _entries(problem)
    seconds = 0.0
    for key, solver in job["solvers"].items():
        needs = traits_of(load("method", solver["method"]))
        size = problem["m"] * problem["n"] if needs.dense_copies or solver["storage"] == "dense" else entries
        sweep = size * (8e-9 if sparse else 2e-9) + 4e-7 * (problem["m"] + problem["n"]) + 2e-4
        iterations = solver["options"].get("max_iter", needs.iterations)
        seconds += (job["stops"][key] - job["first"]) * (iterations * needs.cost + 100) * sweep
    return 5 + math.ceil(seconds / 60)
