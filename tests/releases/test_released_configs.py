"""Every config of 0.2.0 means what it did, on the same instances.

`meanings.json` was written by running this file as a script under that release.
"""

import json
from pathlib import Path

import numpy as np
import pytest

from swamp.experiments.config.reading import read_file
from swamp.experiments.planning.run import Run
from swamp.experiments.running.instance import draw
from swamp.experiments.store import fingerprint

STORED = Path(__file__).parents[1] / "stored"
PRESETS, MEANINGS = STORED / "release_0.2.0/config", STORED / "release_0.2.0/meanings.json"
CONFIGS = {path.stem: path for path in sorted(PRESETS.glob("*.yaml"))}
CONFIGS |= {name: STORED / name / "config.yaml" for name in ("format1", "format2")}
MOST_ENTRIES = 2**20  # of a matrix that is drawn


def meaning(plan):
    """A fingerprint of all that a plan asks for, and a few sums of the second instance of its smallest cell."""
    cells = [[cell[key] for key in ("key", "parameters", "problem", "solvers")] for cell in plan["cells"]]
    solvers = [[solver[key] for key in ("label", "settings", "trials", "only")] for solver in plan["solvers"]]
    about = [plan[key] for key in ("ensemble", "prior", "channel", "fixed", "axes", "by_direction", "success")]
    problem, sums = (
        min((cell["problem"] for cell in plan["cells"]), key=lambda problem: problem["m"] * problem["n"]),
        [],
    )
    if problem["m"] * problem["n"] <= MOST_ENTRIES:
        instance = draw(problem, 1)
        vectors = instance.signal, instance.matrix @ instance.signal, instance.y
        sums = [instance.solver_seed % 9973, *(float(np.abs(vector) @ np.arange(vector.size)) for vector in vectors)]
    return [fingerprint([cells, solvers, about]), sums]


def meanings(config):
    plans = Run(read_file(CONFIGS[config]), PRESETS, check_memory=False).plans
    return {name: meaning(plan) for name, plan in plans.items()}


@pytest.mark.parametrize("config", CONFIGS)
def test_a_released_config_has_the_same_cells_and_instances(config):
    released = json.loads(MEANINGS.read_text())[config]
    assert meanings(config) == {name: [key, pytest.approx(sums, rel=1e-4)] for name, (key, sums) in released.items()}


if __name__ == "__main__":
    MEANINGS.write_text(json.dumps({config: meanings(config) for config in CONFIGS}) + "\n")
