"""What else the published line of BP could have measured: its 50% point under other readings of the experiment."""

from typing import NamedTuple

import numpy as np
from common import print_table, problem

import swamp
from swamp.experiments.analysis.statistics import fit_transition
from swamp.experiments.published import published
from swamp.experiments.running.instance import draw

DENSITIES = (0.1, 0.2, 0.4)
OFFSETS = np.arange(-0.045, 0.05, 0.015)  # from the published α
TRIALS = 12


class Reading(NamedTuple):
    """An experiment whose line the paper could have drawn. `wrong` is the share of items that a success may miss."""

    name: str
    n: int = 1024
    pools_per_item: int = 7
    wrong: float = 0.0
    max_iter: int = 100
    damping: float = 0.0


READINGS = [
    Reading("as we read it"),
    Reading("damped, 500 iterations", max_iter=500, damping=0.3),
    Reading("99% of items right", wrong=0.01),
    Reading("N = 256", n=256),
    Reading("N = 4096", n=4096),
    Reading("5 pools per item", pools_per_item=5),
]


def succeeds(reading: Reading, rho: float, alpha: float, trial: int) -> bool:
    settings = problem(reading.n, alpha, "pooling", rho=rho)
    settings["ensemble"]["arguments"] = {"pools_per_item": reading.pools_per_item}
    case = draw(settings, trial)
    options = {"max_iter": reading.max_iter, "damping": reading.damping}
    estimate = swamp.solve(case.matrix, case.y, case.prior, case.channel, method="bp", **options).mean
    return bool(np.mean(np.rint(estimate) != case.signal) <= reading.wrong)


def gap(reading: Reading, rho: float) -> str:
    line = published("pooling").query("method == 'bp'")
    alphas = np.interp(rho, line["rho"], line["alpha"]) + OFFSETS
    successes = [sum(succeeds(reading, rho, alpha, trial) for trial in range(TRIALS)) for alpha in alphas]
    fit = fit_transition(OFFSETS, np.array(successes), np.full(OFFSETS.size, TRIALS))
    return fit.status if np.isnan(fit.point) else f"{fit.point:+.3f} [{fit.low:+.3f}, {fit.high:+.3f}]"


def roughness(method: str) -> list[str]:
    """How far a published line lies from a smooth one through it: a cubic in √ρ, without the steep start."""
    line = published("pooling").query("method == @method and rho > 0.03")
    roots = np.sqrt(line["rho"])
    dips = line["alpha"] - np.polyval(np.polyfit(roots, line["alpha"], 3), roots)
    return [method, *(f"{np.interp(rho, line['rho'], dips):+.3f}" for rho in DENSITIES)]


def main() -> None:
    densities = [f"ρ = {rho}" for rho in DENSITIES]
    print_table(["published − its own trend", *densities], map(roughness, ("bp", "swamp")))
    header = ["ours − published, in α", *densities]
    print_table(header, ([reading.name, *(gap(reading, rho) for rho in DENSITIES)] for reading in READINGS))
