"""How often the default solver reaches MSE < 1e-6 on matrices where SwAMP fails (N = 1024, ρ = 0.2, Δ = 1e-8)."""

from common import print_table, problem

import swamp
from swamp.experiments.running.instance import draw

TRIALS = 30
CASES = [
    ("gaussian", {"gamma": 1000}, 0.5, True),
    ("low_rank", {"eta": 0.4}, 0.6, True),
    ("gaussian", {"gamma": 1000}, 0.5, False),
    ("low_rank", {"eta": 0.45}, 0.6, False),
]


def row(ensemble: str, arguments: dict[str, float], alpha: float, given: bool) -> list[str]:
    cell = problem(1024, alpha) | {"ensemble": {"name": ensemble, "arguments": arguments}}
    successes = 0
    for trial in range(TRIALS):
        matrix, signal, y, prior, channel, *_ = draw(cell, trial)
        result = swamp.solve(matrix, y, prior, channel) if given else swamp.solve(matrix, y)
        successes += ((result.mean - signal) ** 2).mean() < 1e-6
    return [f"{arguments}, α = {alpha}", "given" if given else "learned", f"{successes} of {TRIALS}"]


def main() -> None:
    print_table(["matrix", "parameters", "successes"], (row(*case) for case in CASES))
