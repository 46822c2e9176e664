"""What the default solver's checks cost where they find nothing, how often they doubt, and the sampler's time."""

import time
from collections.abc import Callable

import numpy as np
from common import print_table

import swamp
from swamp.channels import Gaussian, Sign
from swamp.checks import Array
from swamp.priors import BernoulliGauss

M, N, REPEATS = 600, 1000, 5
# The name, ρ, the channel, the mean γ, the method to compare with, and the most that `auto` may cost beside it.
CASES = [
    ("Δ = 1e-8", 0.2, Gaussian(1e-8), 0, "swamp", 1.2),
    ("Δ = 1e-2", 0.2, Gaussian(1e-2), 0, "swamp", 1.2),
    ("5 non-zeros, Δ = 1e-3", 0.005, Gaussian(1e-3), 0, "swamp", 1.2),
    ("signs", 0.05, Sign(), 0, "swamp", 1.2),
    ("γ = 1000, Δ = 1e-8", 0.2, Gaussian(1e-8), 1000, "amp_mean_removal", 3),
]


def instance(seed: int, rho: float, channel: Gaussian | Sign, gamma: float = 0) -> tuple[Array, Array]:
    rng = np.random.default_rng(seed)
    matrix = rng.normal(gamma / N, N**-0.5, (N, M)).T
    return matrix, channel.sample(rng, matrix @ BernoulliGauss(rho).sample(rng, N))


def least_time(action: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        action()
        times.append(time.process_time() - start)
    return min(times)


def cost_row(case: tuple[str, float, Gaussian | Sign, float, str, float], given: bool) -> list[str]:
    name, rho, channel, gamma, method, most = case
    models, times = (BernoulliGauss(rho), channel) if given else (), np.zeros(2)
    for seed in range(REPEATS):
        data = *instance(seed, rho, channel, gamma), *models
        times += [least_time(lambda: swamp.solve(*data, method=each)) for each in ("auto", method)]  # noqa: B023
    ratio = times[0] / times[1]
    return [name, "given" if given else "learned", method, f"{ratio:.2f}", "met" if ratio <= most else "MISSED"]


def main() -> None:
    rows = (cost_row(case, given) for case in CASES for given in (True, False))
    print_table([f"{M} × {N}", "parameters", "beside", "auto's time", "target"], rows)
    easy = [instance(seed, *case[1:3]) for case in CASES[:4] for seed in range(100, 115)]
    doubted = sum(bool(swamp.solve(*data).doubts) for data in easy)
    print(f"\n{doubted} of {len(easy)} easy problems got a doubt:", "met" if doubted <= len(easy) / 20 else "MISSED")
    data = instance(0, *CASES[2][1:3])
    seconds = least_time(lambda: swamp.solve(*data, method="gibbs"))
    print(f"The sampler took {seconds:.2f} s with 5 non-zeros:", "met" if seconds < 1 else "MISSED")
