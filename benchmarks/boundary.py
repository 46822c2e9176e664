"""Refinement of a map against a uniform grid, on simulated outcomes whose boundary is known."""

import sys
from itertools import product
from pathlib import Path

import numpy as np
from common import print_table

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from simulated import LAWS, chances_of, judged, map_plan, simulated, uniform_trials

REPEATS = 10
SIZE = 41
MODES = {"`width: 0.02`": {"trials": 400, "width": 0.02}, "20 trials a cell": {"trials": 20}}
UNIFORM = 20  # trials a cell, which give about the same width


def row(mode: str, name: str) -> list[str]:
    first, rng, results = map_plan(SIZE, SIZE, stride=8, pilot=2, **MODES[mode]), np.random.default_rng(0), []
    for shift in rng.uniform(-0.025, 0.025, (REPEATS, 2)):  # so that the boundary meets the grid anywhere

        def law(x: np.ndarray, y: np.ndarray, shift: np.ndarray = shift) -> np.ndarray:
            return LAWS[name](x + shift[0], y + shift[1])

        plan, cells, rounds = simulated(first, chances_of(first, law), rng)
        covered, width, _ = judged(plan, cells, law)
        spent = sum(cell["trials"] for cell in cells)
        results.append((width, spent, rounds, covered, *uniform_trials(first, law, width, rng, UNIFORM)))
    width, spent, rounds, covered, uniform, uniform_covered = np.mean(results, axis=0)
    figures = f"{width:.3f} {spent:.0f} {spent / uniform:.2f} {rounds:.1f} {covered:.0%} {uniform_covered:.0%}"
    met = spent <= uniform / 4 and min(covered, uniform_covered) >= 0.9
    return [mode, name, *figures.split(), "met" if met else "MISSED"]


def main() -> None:
    header = ["refined to", "boundary", "mean width", "trials", "share of a uniform grid's", "rounds", "covered"]
    print_table([*header, "on that grid", "share ≤ 0.25, covered ≥ 90%"], (row(*case) for case in product(MODES, LAWS)))
