"""The time through `swamp.solve` to the first sweep with an MSE below 1.5e-8, in matrix-vector products."""

from statistics import median

import numpy as np
from common import print_table, problem, seconds, verdict

import swamp
from swamp.experiments.running.instance import Instance, draw

TARGET, TRIALS, ROUNDS = 1.5e-8, 5, 9

# N, γ, the matrix's type, and the products that a solve must and should stay within.
CASES = [(512, 10, "float64", 230, 130), (2048, 20, "float32", 170, 110)]


def solve(case: Instance, **options: object) -> swamp.Result:
    return swamp.solve(case.matrix, case.y, case.prior, case.channel, method="swamp", tol=0, **options)


def sweeps_needed(case: Instance) -> int | None:
    """The first sweep that reaches the target. On some small instances the noise alone leaves more error."""
    errors: list[float] = []
    solve(case, max_iter=150, callback=lambda _, estimate: errors.append(np.mean((estimate - case.signal) ** 2)))
    return next((sweep for sweep, error in enumerate(errors, start=1) if error < TARGET), None)


def measure(case: Instance, sweeps: int) -> tuple[float, ...]:
    """The sweeps, the seconds of a product and of the solve, and their ratio. Drift hits both in each round."""
    vector, rounds = case.signal.astype(case.matrix.dtype), []
    for _ in range(ROUNDS):
        product = median(seconds(lambda: case.matrix @ vector) for _ in range(15))
        whole = seconds(lambda: solve(case, max_iter=sweeps))
        rounds.append((sweeps, product, whole, whole / product))
    return tuple(np.median(rounds, axis=0))


def row(n: int, gamma: float, dtype: str, must: float, aim: float) -> list[str]:
    settings = problem(n, 0.5, dtype=dtype)
    settings["ensemble"]["arguments"]["gamma"] = gamma
    cases = (draw(settings, trial) for trial in range(TRIALS))
    measured = [measure(case, sweeps) for case in cases if (sweeps := sweeps_needed(case))]
    sweeps, product, whole, ratio = np.median(measured, axis=0)
    return [
        f"N = {n}, γ = {gamma}, {dtype}",
        f"{len(measured)} of {TRIALS}",
        f"{sweeps:g}",
        f"{1e3 * product:.3f}",
        f"{1e3 * whole:.2f}",
        f"**{ratio:.0f}**",
        f"{must} / {aim}: {verdict(ratio, must, aim)}",
    ]


def main() -> None:
    header = ["case", "instances", "sweeps", "product (ms)", "whole solve (ms)", "in products", "must / aim"]
    print_table(header, (row(*case) for case in CASES))
