"""The time through `swamp.solve`, in matrix-vector products: by default, and to the first sweep at a set error."""

from collections.abc import Callable, Iterator
from statistics import median
from time import process_time
from timeit import repeat, timeit
from typing import NamedTuple

import numpy as np
from common import print_table, problem, verdict

import swamp
from swamp.experiments.running.instance import Instance, draw
from swamp.solvers.solve import WITHOUT_DOUBTS

TARGET, TRIALS, ROUNDS = 1.5e-8, 5, 9


class Case(NamedTuple):
    """A cell at ρ = 0.2 and Δ = 1e-8, and the products that a solve must and should stay within."""

    n: int
    alpha: float
    gamma: float
    dtype: str
    must: float
    aim: float


BY_DEFAULT = [
    Case(512, 0.5, 10, "float64", 250, 150),
    Case(2048, 0.5, 10, "float32", 190, 110),
    Case(2048, 0.3, 10, "float32", 1000, 400),  # below the threshold, so it fails
]
TO_TARGET = [Case(512, 0.5, 10, "float64", 230, 130), Case(2048, 0.5, 20, "float32", 170, 110)]


def solve(case: Instance, **options: object) -> swamp.Result:
    return swamp.solve(case.matrix, case.y, case.prior, case.channel, method="swamp", **options)


def sweeps_needed(case: Instance) -> int | None:
    """The first sweep that reaches the target. On some small instances the noise alone leaves more error."""
    errors: list[float] = []
    solve(case, tol=0, max_iter=150, callback=lambda _, estimate: errors.append(np.mean((estimate - case.signal) ** 2)))
    return next((sweep for sweep, error in enumerate(errors, start=1) if error < TARGET), None)


def in_products(case: Instance, action: Callable[[], object]) -> tuple[float, ...]:
    """The CPU seconds of a product and of the action, and their ratio. Drift hits both in each round."""
    vector, rounds = case.signal.astype(case.matrix.dtype), []
    for _ in range(ROUNDS):
        product = median(repeat(lambda: case.matrix @ vector, timer=process_time, repeat=5, number=5)) / 5
        whole = timeit(action, timer=process_time, number=1)
        rounds.append((product, whole, whole / product))
    return tuple(np.median(rounds, axis=0))


def measure(case: Instance, **options: object) -> tuple[float, ...]:
    """The sweeps of a solve, and its cost."""
    return solve(case, **options).n_iter, *in_products(case, lambda: solve(case, **options))


def to_target(case: Instance) -> tuple[float, ...] | None:
    return measure(case, tol=0, max_iter=sweeps) if (sweeps := sweeps_needed(case)) else None


def row(timed: Callable[[Instance], tuple[float, ...] | None], case: Case) -> list[str]:
    settings = problem(case.n, case.alpha, dtype=case.dtype)
    settings["ensemble"]["arguments"]["gamma"] = case.gamma
    measured = [found for trial in range(TRIALS) if (found := timed(draw(settings, trial)))]
    sweeps, product, whole, ratio = np.median(measured, axis=0)
    return [
        f"N = {case.n}, α = {case.alpha}, γ = {case.gamma}, {case.dtype}",
        f"{len(measured)} of {TRIALS}",
        f"{sweeps:g}",
        f"{1e3 * product:.3f}",
        f"{1e3 * whole:.2f}",
        f"**{ratio:.0f}**",
        f"{case.must} / {case.aim}: {verdict(ratio, case.must, case.aim)}",
    ]


def fixed_costs() -> Iterator[list[str]]:
    """What a small trial pays besides its sweeps."""
    settings = problem(512, 0.5)
    case, rng = draw(settings, 0), np.random.Generator(np.random.SFC64(0))
    actions: dict[str, Callable[[], object]] = {
        "drawing an instance": lambda: draw(settings, 0),
        "NumPy's float32 normals for its matrix alone": lambda: rng.standard_normal(case.matrix.shape, np.float32),
        "a call with one sweep, as in an experiment": lambda: solve(case, max_iter=1, **WITHOUT_DOUBTS),
        "the same with the checks behind `doubts`": lambda: solve(case, max_iter=1),
    }
    for name, action in actions.items():
        _, seconds, ratio = in_products(case, action)
        yield [name, f"{1e3 * seconds:.2f}", f"{ratio:.0f}"]


def main() -> None:
    header = ["instances", "sweeps", "product (ms)", "whole solve (ms)", "in products", "must / aim"]
    print_table(["default settings", *header], (row(measure, case) for case in BY_DEFAULT))
    print_table([f"to an MSE of {TARGET}", *header], (row(to_target, case) for case in TO_TARGET))
    print_table(["N = 512, α = 0.5, float64", "time (ms)", "in products"], fixed_costs())
