"""Refinement to a precision against a uniform grid, on simulated outcomes whose 50% point is known."""

import sys
from collections.abc import Callable
from itertools import product
from pathlib import Path

import numpy as np
from common import print_table
from scipy.special import expit, ndtr

from swamp.checks import Array
from swamp.experiments.analysis.line import Line
from swamp.experiments.analysis.statistics import fit_transition
from swamp.experiments.planning.run import Run
from swamp.experiments.records import Plan

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from simulated import simulated

REPEATS = 100
SPREAD = 0.02  # of the success curve, as for SwAMP at N = 400
SHAPES: dict[str, Callable[[Array], Array]] = {  # each is 1/2 at 0
    "logistic": lambda z: expit(1.7 * z),
    "normal": ndtr,
    "skewed": lambda z: 1 - 0.5 ** np.exp(1.2 * z),
}


def planned(width: float, start: float, stop: float) -> Plan:
    """A grid of α in steps of 0.005."""
    experiment = {
        "ensemble": "gaussian",
        "prior": "bernoulli_gauss",
        "channel": "gaussian",
        "fixed": {"n": 400, "rho": 0.2, "noise": 0},
        "grid": {"alpha": {"start": start, "stop": stop, "step": 0.005}},
        "solvers": ["swamp"],
        "trials": 1000,
        "refine": {"stride": 12, "pilot": 2, "width": width},
    }
    return Run({"name": "a", "experiments": {"e": experiment}}, Path()).plans["e"]


def refined(plan: Plan, chances: Array, rng: np.random.Generator) -> tuple[Line, int]:
    """The counts that refinement ends with, and its rounds."""
    plan, cells, rounds = simulated(plan, chances, rng)
    return Line.of(plan, cells), rounds


def uniform_trials(x: Array, chances: Array, width: float, rng: np.random.Generator) -> float:
    """The trials at which a uniform grid's band has this width on average, scaled from a grid of 20 a cell."""
    trials = np.full(chances.size, 20)
    bands = [fit_transition(x, rng.binomial(trials, chances), trials) for _ in range(5)]
    return float(trials.sum() * (np.mean([band.high - band.low for band in bands]) / width) ** 2)


def row(shape: str, width: float, start: float = 0.05, stop: float = 1) -> list[str]:
    plan, rng = planned(width, start, stop), np.random.default_rng(0)
    x, results = np.array(plan["axes"][-1]["values"]), []
    for truth in rng.uniform(0.3, 0.5, REPEATS):
        line, rounds = refined(plan, SHAPES[shape]((x - truth) / SPREAD), rng)
        point, low, high, _ = line.transition
        results.append((line.trials.sum(), rounds, high - low <= width, low <= truth <= high, point - truth))
    trials, rounds, reached, covered, bias = np.mean(results, axis=0)
    share = trials / uniform_trials(x, SHAPES[shape]((x - 0.4) / SPREAD), width, rng)
    met = "met" if share <= 0.2 and covered >= 0.9 and reached == 1 else "MISSED"
    figures = f"{trials:.0f} {share:.2f} {rounds:.1f} {reached:.0%} {covered:.0%} {bias / width:+.2f}"
    return [shape, f"{start}–{stop}", str(width), *figures.split(), met]


def main() -> None:
    header = ["curve", "α", "width", "trials", "share of a uniform grid's", "rounds", "reached", "covered"]
    cases = [*product(SHAPES, (0.01, 0.003)), ("normal", 0.003, 0.2, 0.6)]
    print_table([*header, "bias / width", "share ≤ 0.2, covered ≥ 90%"], (row(*case) for case in cases))
