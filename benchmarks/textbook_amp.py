"""Is it AMP, or our AMP, that departs from the paper? A second one, in plain NumPy, on the same instances.

It shares no code with the package's solvers, priors or channels.
"""

import itertools
import warnings

import numpy as np
from common import print_table, problem
from scipy.special import expit

import swamp
from swamp.experiments.running.instance import Instance, draw

NOISE, ITERATIONS, TRIALS = 1e-8, 500, 10
LEAST_AGREEMENT = 0.9  # on a threshold, rounding alone can turn a trial


def posterior(centre: np.ndarray, width: np.ndarray, rho: float, binary: bool) -> tuple[np.ndarray, np.ndarray]:
    """The mean and variance of x, given x + N(0, width) = centre."""
    odds = np.log(rho / (1 - rho))
    if binary:
        chance = expit(odds + (centre - 0.5) / width)
        return chance, chance * (1 - chance)
    chance = expit(odds - np.log1p(1 / width) / 2 + centre**2 / (2 * width * (1 + width)))
    slab = centre / (1 + width)
    return chance * slab, chance * (width / (1 + width) + (1 - chance) * slab**2)


def textbook(case: Instance, binary: bool) -> np.ndarray:
    matrix, rho = case.matrix, case.prior.rho
    squares, (m, n) = matrix * matrix, matrix.shape
    mean, variance, score = np.full(n, rho * binary), np.full(n, rho * (1 - rho * binary)), np.zeros(m)
    with np.errstate(all="ignore"):
        for _ in range(ITERATIONS):
            spread = squares @ variance
            score = (case.y - matrix @ mean + spread * score) / (NOISE + spread)
            width = 1 / (squares.T @ (1 / (NOISE + spread)))
            previous, (mean, variance) = mean, posterior(mean + width * (matrix.T @ score), width, rho, binary)
            if not 1e-7 * np.linalg.norm(mean) < np.linalg.norm(mean - previous) < 1e10:
                break
    return mean


def row(name: str, ensemble: str, n: int, alpha: float, rho: float, **arguments: float) -> list[str]:
    settings = problem(n, alpha, ensemble, rho=rho) | {"ensemble": {"name": ensemble, "arguments": arguments}}
    outcomes = []
    for trial in range(TRIALS):
        case = draw(settings, trial)
        ours = swamp.solve(case.matrix, case.y, case.prior, case.channel, method="amp").mean
        outcomes.append([np.mean((x - case.signal) ** 2) < 1e-7 for x in (ours, textbook(case, ensemble == "pooling"))])
    ours, theirs = np.transpose(outcomes)
    met = "met" if np.mean(ours == theirs) >= LEAST_AGREEMENT else "MISSED"
    return [name, str(ours.sum()), str(theirs.sum()), str((ours == theirs).sum()), met]


def main() -> None:
    warnings.simplefilter("ignore", swamp.DivergenceWarning)
    means = (row(f"γ = {gamma}, N = 2048", "gaussian", 2048, 0.5, 0.2, gamma=gamma) for gamma in (1.6, 1.8, 2.0))
    cells = [(0.05, 0.18), (0.05, 0.39), (0.2, 0.405), (0.2, 0.72)]
    pools = (row(f"pools, ρ = {rho}, α = {alpha}", "pooling", 1024, alpha, rho) for rho, alpha in cells)
    header = [
        f"{TRIALS} instances",
        "ours recovers",
        "NumPy's recovers",
        "same outcome",
        f"at least {LEAST_AGREEMENT:.0%}",
    ]
    print_table(header, itertools.chain(means, pools))
