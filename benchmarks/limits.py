"""On simulated outcomes: how often a large-N limit's interval covers the true one, and how often one is made up."""

from collections.abc import Callable
from typing import cast

import numpy as np
import pandas as pd
from common import print_table
from scipy.special import ndtr

from swamp.checks import Array
from swamp.experiments.analysis.limits import Approach
from swamp.experiments.records import About, GridAxis

REPEATS, TRIALS, LIMIT = 100, 40, 0.355
SIZES = np.array([100, 200, 400, 800, 1600])
ALPHAS = np.arange(0.25, 0.5, 0.01)
GAMMAS = np.geomspace(5, 160, 16)
SHIFTS: dict[str, Callable[[Array], Array]] = {  # of the 50% point, by N / 100
    "none": lambda n: 0 * n,
    "N^-1/3": lambda n: 0.04 * n ** (-1 / 3),
    "N^-1/2": lambda n: 0.04 * n**-0.5,
    "N^-2/3": lambda n: 0.04 * n ** (-2 / 3),
    "-1/N": lambda n: -0.04 / n,
    "ln N / N": lambda n: 0.01 * np.log(100 * n) / n,
    "√(ln N / N)": lambda n: 0.02 * np.sqrt(np.log(100 * n) / n),
    "N^-1/2 - 1/N": lambda n: 0.06 * n**-0.5 - 0.06 / n,
}
GROWTHS: dict[str, Callable[[Array], Array]] = {  # each is 1 at N = 100
    "N^1/4": lambda n: (n / 100) ** 0.25,
    "√N": lambda n: (n / 100) ** 0.5,
    "ln N": lambda n: np.log(n) / np.log(100),
}


def limits(axis: GridAxis, cells: pd.DataFrame, chances: Array) -> Array:
    """The limit and the ends of its interval, for each of `REPEATS` runs."""
    rng, about = np.random.default_rng(0), cast(About, {"axes": [axis], "refine": None})
    summaries = (cells.assign(successes=rng.binomial(cells["trials"], chances)) for _ in range(REPEATS))
    return np.hstack([Approach.of(about, summary).at(np.array([np.inf])) for summary in summaries])


def along_alpha(shift: Callable[[Array], Array]) -> Array:
    """Success curves are normal, with the width 0.4/√N that SwAMP's have."""
    n, alpha = (values.ravel() for values in np.meshgrid(SIZES, ALPHAS))
    cells = pd.DataFrame({"n": n, "m": np.round(alpha * n), "trials": TRIALS})
    axis = GridAxis(name="alpha", values=ALPHAS.tolist(), log=False, numeric=True)
    return limits(axis, cells, ndtr((alpha - LIMIT - shift(n)) * np.sqrt(n) / 0.4))


def along_gamma(point: Callable[[Array], Array]) -> Array:
    """A coarse logarithmic grid of few trials, as in the preset `beyond`."""
    n, gamma = (values.ravel() for values in np.meshgrid(SIZES, GAMMAS))
    axis = GridAxis(name="gamma", values=GAMMAS.tolist(), log=True, numeric=True)
    return limits(axis, pd.DataFrame({"n": n, "gamma": gamma, "trials": 6}), ndtr(np.log(point(n) / gamma) / 0.15))


def levelling_row(law: str) -> list[str]:
    _, low, high = along_alpha(lambda n: SHIFTS[law](n / 100))
    covered = np.mean((low <= LIMIT) & (high >= LIMIT))  # a refusal counts as a miss
    return [law, f"{covered:.0%}", f"{np.nanmedian(high - low):.3f}", "met" if covered >= 0.9 else "MISSED"]


def growing_row(law: str) -> list[str]:
    growth = GROWTHS[law]
    slight = along_alpha(lambda n: 0.03 * (growth(n) - 1) / (growth(SIZES[-1]) - 1))
    shares = [np.isfinite(found[0]).mean() for found in (slight, along_gamma(lambda n: 15 * growth(n)))]
    return [law, *(f"{share:.0%}" for share in shares), "met" if max(shares) <= 0.05 else "MISSED"]


def main() -> None:
    print_table(["true shift", "covered", "median width", "covered ≥ 90%"], map(levelling_row, SHIFTS))
    print_table(
        ["growth", "a limit, for α that rises by 0.03", "for γ in proportion", "≤ 5%"], map(growing_row, GROWTHS)
    )
