"""Phase retrieval, y = |Φx| with a Gaussian Φ: how often each method recovers x up to its sign or its phase."""

import itertools

import numpy as np
from common import print_table, problem, verdict

import swamp
from swamp.experiments.running.instance import draw
from swamp.experiments.running.scores import Scorer

N, TRIALS, METHODS = 512, 10, ("auto", "swamp", "amp", "vamp")
CASES = (1.0, 1.4), (1.0, 1.2), (0.2, 0.9), (0.2, 0.7)
# On both sides of the thresholds for a complex Gaussian signal, 2 and 2.027.
COMPLEX_RATES, COMPLEX_METHODS = (1.9, 2.1, 2.3), ("swamp", "vamp")


def recovered(rho: float, alpha: float, method: str, is_complex: bool = False) -> int:
    cell = problem(N, alpha, "complex_gaussian" if is_complex else "gaussian", rho=rho)
    cell["channel"] = {"name": "magnitude", "arguments": {"variance": 0 if is_complex else 1e-8}}
    cell["prior"]["name"] = "complex_bernoulli_gauss" if is_complex else "bernoulli_gauss"
    count = 0
    for trial in range(TRIALS):
        matrix, _, y, prior, channel, seed, *_ = instance = draw(cell, trial)
        count += Scorer(instance).mse(swamp.solve(matrix, y, prior, channel, method=method, seed=seed).mean) < 1e-5
    return count


def complex_table() -> None:
    print_table(
        ["complex, α", *COMPLEX_METHODS],
        ([str(alpha), *(str(recovered(1, alpha, name, True)) for name in COMPLEX_METHODS)] for alpha in COMPLEX_RATES),
    )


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
    complex_table()
