"""What the annealing's late brake saves and changes, on the same instances of the paper's hard cases."""

from typing import Any
from unittest.mock import patch

import numpy as np
from common import print_table
from stall import CASES, SUCCESS, cell, outcome

from swamp.experiments.running.instance import draw
from swamp.solvers.message_passing import annealing

EASY = ("γ = 10", {}, [cell(512, 0.5, "gaussian", 0.2, gamma=10)], 24)


def row(name: str, options: dict[str, bool], cells: list[Any], trials: int) -> list[str]:
    outcomes = []
    for case in (draw(settings, trial) for settings in cells for trial in range(trials)):
        with patch.object(annealing, "_LATE", 0):
            without = outcome(case)
        outcomes.append([without, outcome(case)])
    sweeps, errors = np.transpose(outcomes)
    without, braked = errors < SUCCESS
    before, after = sweeps[:, without].mean(axis=1)
    lost = np.sum(without & ~braked)
    counts = f"{without.sum()} → {braked.sum()}"
    return [name, str(len(outcomes)), counts, f"{before:.0f} → {after:.0f}", f"{lost}: {'MISSED' if lost else 'met'}"]


def main() -> None:
    annealed = [case for case in CASES if not case[1] and case[2][0]["channel"]["name"] == "gaussian"]
    header = ["case", "trials", "successes, without → with", "their sweeps to convergence", "lost (must be 0)"]
    print_table(header, (row(*case) for case in [EASY, *annealed]))
