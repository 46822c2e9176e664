"""What `stop_on_stall` saves and changes, on the same instances, where the paper's figures are most sensitive."""

from typing import Any

import numpy as np
from common import print_table, problem

import swamp
from swamp.experiments.running.instance import Instance, draw

# The share of trials whose success may turn, and the decibels by which a mean 1-bit error may move.
MOST_TURNED, MOST_MOVED = 0.03, 0.1
SUCCESS = 1e-6

AS_PRINTED = {"anneal": False, "onsager": True}


def cell(n: int, alpha: float, ensemble: str, rho: float, sign: bool = False, **arguments: float) -> Any:
    settings = problem(n, alpha, ensemble, "float32", rho, sign)
    settings["ensemble"]["arguments"] = arguments
    return settings


def near_line(*points: tuple[float, float]) -> list[Any]:
    return [cell(1024, alpha + step, "pooling", rho) for rho, alpha in points for step in (-0.015, 0, 0.015)]


# A name, the solver's options, the cells and the trials of each.
CASES = [
    ("pooling, at the line", {}, near_line((0.05, 0.165), (0.2, 0.365), (0.4, 0.47)), 12),
    ("pooling, as printed", AS_PRINTED, near_line((0.2, 0.38)), 12),
    ("low rank, η ≤ 0.5", {}, [cell(1024, 0.6, "low_rank", 0.2, eta=eta) for eta in (0.423, 0.467, 0.496)], 16),
    ("mean, γ near 1.4 √N", {}, [cell(1024, 0.5, "gaussian", 0.2, gamma=gamma) for gamma in (38, 45, 52)], 12),
    ("i.i.d., at the threshold", {}, [cell(512, alpha, "gaussian", 0.2) for alpha in (0.355, 0.37, 0.385)], 16),
    (
        "1-bit, γ = 20",
        {},
        [cell(512, alpha, "gaussian", rho, True, gamma=20) for rho in (1 / 16, 1 / 4) for alpha in (1, 3, 6)],
        16,
    ),
]


def outcome(case: Instance, **options: bool) -> tuple[int, float]:
    """The sweeps, and the error as the figures measure it."""
    result = swamp.solve(
        case.matrix, case.y, case.prior, case.channel, method="swamp", tol=case.channel.tolerance, **options
    )
    estimate, signal = result.mean, case.signal
    if case.channel.blind_to_scale:
        return result.n_iter, np.sum((estimate / np.linalg.norm(estimate) - signal / np.linalg.norm(signal)) ** 2)
    return result.n_iter, np.mean((estimate - signal) ** 2)


def row(name: str, options: dict[str, bool], cells: list[Any], trials: int) -> list[str]:
    cases = (draw(settings, trial) for settings in cells for trial in range(trials))
    outcomes = [[outcome(case, stop_on_stall=stop, **options) for stop in (False, True)] for case in cases]
    sweeps, errors = np.transpose(outcomes)
    if cells[0]["channel"]["name"] == "sign":
        full, stopped = 10 * np.log10(errors).mean(axis=1)
        effect, met = f"{full:.2f} → {stopped:.2f} dB", abs(stopped - full) <= MOST_MOVED
    else:
        full, stopped = errors < SUCCESS
        effect, met = f"{full.sum()} → {stopped.sum()} successes", np.mean(full != stopped) <= MOST_TURNED
    saved = f"{sweeps[0].mean():.0f} → {sweeps[1].mean():.0f}"
    return [name, str(len(outcomes)), saved, effect, "met" if met else "MISSED"]


def main() -> None:
    target = f"at most {MOST_TURNED:.0%} turned, or {MOST_MOVED} dB"
    print_table(["case", "trials", "mean sweeps", "without → with the stop", target], (row(*case) for case in CASES))
