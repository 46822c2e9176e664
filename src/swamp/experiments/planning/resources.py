"""The memory and the time that a job needs, from its cell's size."""

import math
from collections.abc import Iterable
from functools import cache
from typing import Literal, NamedTuple, cast

from swamp.experiments.records import CellProblem, Job, Settings
from swamp.experiments.running.pool import quarters
from swamp.experiments.structure import used
from swamp.registry import load
from swamp.solvers.traits import Traits, traits_of

_PROCESS_MB = 600  # Python, numba and, on a cluster, Snakemake itself
_IDLE_MB = 300  # a worker that waits while another solver's runs
# Double-precision arrays of the stored entries that an ensemble needs while it draws, beside its result.
_DRAWING_COPIES = {"gaussian": 0.5, "low_rank": 2.5, "correlated": 1, "conditioned": 6, "coupled": 5}
# A solver's traits are ceilings. On the quick preset, solvers use about this share of their default limit on
# iterations, failures included, and an iteration takes about this power of its stated cost.
_USUAL_SHARE, _USUAL_COST_POWER = 0.2, 0.5
_SLOW_NODE = 4  # how much slower than `_sweep_seconds` a cluster's node may be

_load = cache(load)  # it is asked for each cell and solver


class _Matrix(NamedTuple):
    form: Literal["dense", "sparse", "operator"]
    entries: float  # the real numbers that it stores
    full: int  # and those that it would store if it were dense
    drawing_copies: float


def memory_mb(problem: CellProblem, solvers: list[Settings], threads: int = 1) -> int:
    """An upper estimate of a job's memory."""
    drawn = _drawn(problem)
    stored = drawn.entries * (12 if drawn.form == "sparse" else 4 if problem["dtype"] == "float32" else 8)
    working = [8 * drawn.entries * drawn.drawing_copies]
    for solver in solvers:
        needs, held = _traits(solver), _held(drawn, solver)
        converted = 0 if held.form == drawn.form else held.entries * (40 if held.form == "sparse" else 8)
        dense_copies = 0 if held.form == "operator" else needs.dense_copies
        private = stored * (bool(quarters(solver)) or "metrics" in solver)  # a user's code gets a copy of its own
        # With one support for all snapshots, the sweep and AMP store the matrix for each, and copy that once.
        joined = 24 * held.entries * copies if (copies := used("snapshots", problem, solver)) > 1 else 0
        working.append(private + converted + joined + 8 * (needs.copies * held.entries + dense_copies * held.full))
    vectors = (800 if _load("prior", problem["prior"]["name"]).is_complex else 400) * (problem["m"] + problem["n"])
    trial = stored + max(working) + vectors * problem.get("snapshots", 1)
    idle = _IDLE_MB * (len(set(map(quarters, solvers))) - 1)
    return math.ceil(threads * (_PROCESS_MB + idle + 1.2 * trial / 1e6))


def runtime_minutes(jobs: Iterable[Job]) -> int:
    """A time limit for these batches in turn, with room for a slow node: every trial is taken to run all iterations."""
    seconds = longest_limit = 0.0
    for job in jobs:
        for key, solver in job["solvers"].items():
            sweeps = _most_iterations(solver) * _traits(solver).cost + 100
            each, limit = _SLOW_NODE * sweeps * _sweep_seconds(job["problem"], solver), solver.get("time_limit")
            seconds += (job["stops"][key] - job["first"]) * min(each, limit or each)
            longest_limit = max(longest_limit, limit or 0)
    # One trial more may hang until its limit, and the scheduler must not end the job before that is recorded.
    return 5 + math.ceil((seconds + longest_limit) / 60)


def usual_seconds(problem: CellProblem, solver: Settings) -> float:
    """A guess at one trial's time, for where none is stored."""
    needs, iterations = _traits(solver), float(_most_iterations(solver))
    if solver["options"].get("tol") != 0:
        iterations = min(iterations, _USUAL_SHARE * needs.iterations)
    return float(f"{iterations * needs.cost**_USUAL_COST_POWER * _sweep_seconds(problem, solver):.3g}")


def drawing_seconds(problem: CellProblem) -> float:
    """A guess at the time to draw one instance."""
    drawn = _drawn(problem)
    return float(f"{1e-3 + 1e-8 * drawn.entries * (1 + drawn.drawing_copies):.3g}")


def _sweep_seconds(problem: CellProblem, solver: Settings) -> float:
    """The time of a sweep over the matrix as this solver holds it, fitted to the presets' tables."""
    held = _held(_drawn(problem), solver)
    is_dense = held.form == "dense" or (held.form == "sparse" and _traits(solver).dense_copies)
    is_dense = is_dense and used("snapshots", problem, solver) == 1
    once = (6e-10 * held.full if is_dense else 2e-9 * held.entries) + 1e-7 * (problem["m"] + problem["n"]) + 5e-5
    return once * problem.get("snapshots", 1)


def _drawn(problem: CellProblem) -> _Matrix:
    name, arguments, m, n = problem["ensemble"]["name"], problem["ensemble"]["arguments"], problem["m"], problem["n"]
    ensemble, copies = _load("ensemble", name), _DRAWING_COPIES.get(name, 3)
    parts = 2 if getattr(ensemble, "is_complex", False) else 1
    if getattr(ensemble, "is_operator", False):  # its time and memory are those of its vectors
        return _Matrix("operator", 0, parts * m * n, copies)
    sparse_entries: float | None = None
    if name == "pooling":
        sparse_entries = n * cast(int, arguments.get("pools_per_item", 7))
    elif name == "sparse_gaussian":
        sparse_entries = m * n * cast(float, arguments.get("density", 0.25))
    elif hasattr(ensemble, "stored_entries"):
        sparse_entries = ensemble.stored_entries(m, n, **arguments)
    elif hasattr(ensemble, "sparse_entries"):
        sparse_entries = ensemble.sparse_entries(**arguments)
    return _Matrix("sparse" if sparse_entries else "dense", parts * (sparse_entries or m * n), parts * m * n, copies)


def _held(drawn: _Matrix, solver: Settings) -> _Matrix:
    """The matrix after the conversion that a solver's `storage` asks for."""
    form = solver["storage"] or drawn.form
    return drawn if form == drawn.form else drawn._replace(form=form, entries=drawn.full)


def _traits(solver: Settings) -> Traits:
    return traits_of(_load("method", solver["method"]))


def _most_iterations(solver: Settings) -> int:
    return cast(int, solver["options"].get("max_iter", _traits(solver).iterations))
