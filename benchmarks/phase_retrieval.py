"""Real phase retrieval, y = |Φx| with a Gaussian Φ: how often each method recovers x up to its sign."""

import itertools

import numpy as np
from common import print_table, problem, verdict

import swamp
from swamp.experiments.running.instance import draw

N, TRIALS, METHODS = 512, 10, ("auto", "swamp", "amp", "vamp")
CASES = (1.0, 1.4), (1.0, 1.2), (0.2, 0.9), (0.2, 0.7)


def recovered(rho: float, alpha: float, method: str) -> int:
    cell = problem(N, alpha, rho=rho) | {"channel": {"name": "magnitude", "arguments": {"variance": 1e-8}}}
    count = 0
    for trial in range(TRIALS):
        matrix, signal, y, prior, channel, seed, *_ = draw(cell, trial)
        estimate = swamp.solve(matrix, y, prior, channel, method=method, seed=seed).mean
        count += min(np.mean((estimate - sign * signal) ** 2) for sign in (1, -1)) < 1e-5
    return count


def main() -> None:
    counts = {(case, method): recovered(*case, method) for case, method in itertools.product(CASES, METHODS)}
    print(f"\nRecoveries of {TRIALS} (MSE below 1e-5), N = {N}, Δ = 1e-8:")
    print_table(
        ["ρ", "α", *METHODS], ([*map(str, case), *(str(counts[case, method]) for method in METHODS)] for case in CASES)
    )
    for method in METHODS:
        rates = [alpha for rho, alpha in CASES if rho == 1 and counts[(rho, alpha), method] > TRIALS / 2]
        print(
            f"{method} recovers most Gaussian signals at α in {rates}: {verdict(min(rates, default=np.inf), 1.4, 1.2)}"
        )
