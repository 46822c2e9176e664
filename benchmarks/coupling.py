"""Spatial coupling at ρ = 0.4: the designs that block state evolution prefers, and SwAMP on the default one."""

import itertools
from collections.abc import Iterator

import numpy as np
from common import print_table, verdict

import swamp
from swamp import theory
from swamp.channels import Gaussian
from swamp.ensembles.coupled import Design, coupled
from swamp.ensembles.sparse_gaussian import sparse_gaussian
from swamp.priors import BernoulliGauss

PRIOR, N, TRIALS, MAX_ITER = BernoulliGauss(0.4), 12288, 7, 1000
# (α, Δ). At Δ = 1e-8 the information threshold is 0.476, so the lower rate is tried without noise.
CASES = (0.54, 1e-8), (0.48, 0.0)


def iterations(design: Design, alpha: float, noise: float) -> float:
    """How many iterations state evolution needs to reach an MSE of 1e-6."""
    errors = theory.coupled_state_evolution(PRIOR, Gaussian(noise), alpha, **vars(design), max_iter=MAX_ITER)
    return float(min(np.flatnonzero(errors.mean(axis=1) < 1e-6), default=np.inf))


def search() -> Iterator[list[str]]:
    designs = itertools.starmap(Design, itertools.product([8, 12, 16], [2, 4, 6], [0.03, 0.1, 0.3], [1.5, 2]))
    counts = {design: [iterations(design, *case) for case in CASES] for design in designs}
    for rank, design in enumerate(sorted(counts, key=lambda design: sum(counts[design])), start=1):
        if rank <= 5 or design == Design():
            name = f"{rank} (default)" if design == Design() else str(rank)
            yield [name, *(f"{value:g}" for value in [*vars(design).values(), *counts[design]])]


def trial(seed: int, alpha: float, noise: float, is_coupled: bool) -> tuple[float, int]:
    """The MSE and the sweeps, with about 80 entries in a column of either matrix."""
    rng, m, channel = np.random.default_rng(seed), round(alpha * N), Gaussian(noise)
    matrix = coupled(rng, m, N, density=0.04) if is_coupled else sparse_gaussian(rng, m, N, density=80 / m)
    signal = PRIOR.sample(rng, N)
    result = swamp.solve(
        matrix, channel.sample(rng, matrix @ signal), PRIOR, channel, method="swamp", max_iter=MAX_ITER
    )
    return float(np.mean((result.mean - signal) ** 2)), result.n_iter


def main() -> None:
    print_table(["rank", *vars(Design()), *(f"iterations at α = {a}, Δ = {noise:g}" for a, noise in CASES)], search())
    rows, least = [], np.inf
    for is_coupled, (alpha, noise) in [(False, CASES[0]), *((True, case) for case in CASES)]:
        errors, sweeps = np.array([trial(seed, alpha, noise, is_coupled) for seed in range(TRIALS)]).T
        successes = np.sum(errors < 1e-6)
        least = min(least, alpha) if successes > TRIALS / 2 else least
        kind = "coupled" if is_coupled else "i.i.d."
        rows.append([kind, f"{alpha}", f"{noise:g}", f"{successes} of {TRIALS}", f"{np.median(sweeps):.0f}"])
    print_table([f"matrix, N = {N}", "α", "Δ", "MSE < 1e-6", "median sweeps"], rows)
    print(f"\nMost trials are recovered at α = {least} (must 0.54, aim 0.48): {verdict(least, 0.54, 0.48)}")
