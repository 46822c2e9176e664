"""SwAMP's 50% points with groups and with snapshots, beside `amp_threshold`, with and without a mean in the matrix."""

import contextlib
import tempfile
from typing import Any

from common import print_table, verdict

import swamp
from swamp.theory import amp_threshold

N, RHO, TRIALS = 2048, 0.2, 20
STRUCTURES = [("group_size", 2), ("group_size", 4), ("group_size", 8), ("snapshots", 2)]


def experiment(name: str, size: int) -> dict[str, Any]:
    return {
        "ensemble": "gaussian",
        "prior": "bernoulli_gauss",
        "channel": "gaussian",
        "fixed": {"n": N, "rho": RHO, "noise": 1e-10, "dtype": "float32", name: size},
        "grid": {"gamma": [0, 20], "alpha": {"start": 0.18, "stop": 0.34, "step": 0.01}},
        "solvers": ["swamp"],
        "trials": TRIALS,
        "refine": {"stride": 4, "pilot": 2},
    }


def main() -> None:
    experiments = {f"{name}_{size}": experiment(name, size) for name, size in STRUCTURES}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        results = swamp.run({"name": "groups", "scorecard": False, "experiments": experiments}, 1, progress=False)
        rows = []
        for name, size in STRUCTURES:
            threshold = amp_threshold(RHO, size)
            for line in results.transitions[f"{name}_{size}"].itertuples():
                found, gap = f"{line.point:.3f} [{line.low:.3f}, {line.high:.3f}]", abs(line.point - threshold)
                rows.append([f"{name} {size}", f"{line.gamma:g}", found, f"{threshold:.4f}", verdict(gap, 0.02, 0.01)])
    print_table(["structure", "γ", "50% point", "threshold", ""], rows)
