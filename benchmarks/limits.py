"""How often the interval of a large-N limit covers the true one, on simulated outcomes under several laws."""

from collections.abc import Callable
from typing import cast

import numpy as np
import pandas as pd
from common import print_table
from scipy.special import ndtr

from swamp.checks import Array
from swamp.experiments.analysis.limits import Approach
from swamp.experiments.records import About

REPEATS, TRIALS, LIMIT = 100, 40, 0.355
SIZES = np.array([100, 200, 400, 800, 1600])
ALPHAS = np.arange(0.25, 0.5, 0.01)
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


def row(law: str) -> list[str]:
    """Success curves are normal, with the width 0.4/√N that SwAMP's have."""
    rng, about = np.random.default_rng(0), cast(About, {"axes": [{"name": "alpha", "log": False}], "refine": None})
    n, alpha = (values.ravel() for values in np.meshgrid(SIZES, ALPHAS))
    chances = ndtr((alpha - LIMIT - SHIFTS[law](n / 100)) * np.sqrt(n) / 0.4)
    cells = pd.DataFrame({"n": n, "m": np.round(alpha * n), "trials": TRIALS})
    summaries = (cells.assign(successes=rng.binomial(TRIALS, chances)) for _ in range(REPEATS))
    _, low, high = np.hstack([Approach.of(about, summary).at(np.array([np.inf])) for summary in summaries])
    covered = np.mean((low <= LIMIT) & (high >= LIMIT))  # a refusal counts as a miss
    return [law, f"{covered:.0%}", f"{np.nanmedian(high - low):.3f}", "met" if covered >= 0.9 else "MISSED"]


def main() -> None:
    print_table(["true shift", "covered", "median width", "covered ≥ 90%"], map(row, SHIFTS))
