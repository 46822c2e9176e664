"""What the default stop saves and changes, against `tol` alone on the same instances.

The cells lie on either side of the presets' 50% points (figures/*/transitions), where an early stop could lose a
slow success. The order of the sweeps is the same in both runs, but the default one may make its passes in single
precision. A run that wanders magnifies any rounding, so a few trials turn by chance, either way.
"""

import os
import warnings
from typing import Any, NamedTuple

import numpy as np
from common import print_table, problem

import swamp
from swamp.experiments.running.instance import Instance, draw
from swamp.experiments.running.scores import Scorer
from swamp.experiments.running.told import to_learn

MOST_MOVED, MOST_GROWN = 0.003, 1.05
# TRIALS=4 runs four times as many.
MORE_TRIALS = float(os.environ.get("TRIALS", "1"))

AS_PRINTED = {"anneal": False, "onsager": True}


class Line(NamedTuple):
    """Three cells across a transition, `spacing` apart in α, and the solver that runs on them."""

    name: str
    method: str
    middle: dict[str, Any]
    spacing: float
    trials: int
    options: dict[str, Any] | None = None
    success: float = 1e-6
    learn: bool = False


def cell(n: int, alpha: float, ensemble: str = "gaussian", rho: float = 0.2, **settings: Any) -> dict[str, Any]:
    made = problem(n, alpha, ensemble, settings.pop("dtype", "float64"), round(rho * n) / n)
    made["prior"]["name"] = settings.pop("prior", made["prior"]["name"])
    made["channel"] = {
        "name": settings.pop("channel", "gaussian"),
        "arguments": {"variance": settings.pop("noise", 1e-8)},
    }
    made["ensemble"]["arguments"] = settings
    return made


COMPLEX = {"prior": "complex_bernoulli_gauss"}
LINES = [
    Line("N = 100", "swamp", cell(100, 0.395), 0.03, 200),
    Line("N = 200", "swamp", cell(200, 0.38), 0.025, 100),
    Line("N = 512", "swamp", cell(512, 0.367), 0.015, 30),
    Line("N = 1600", "swamp", cell(1600, 0.364), 0.008, 4),
    Line("ρ = 0.05", "swamp", cell(512, 0.14, rho=0.05), 0.015, 30),
    Line("ρ = 0.6", "swamp", cell(512, 0.78, rho=0.6), 0.015, 15),
    Line("Δ = 1e-6, float32", "swamp", cell(2048, 0.359, noise=1e-6, dtype="float32"), 0.01, 3, success=1e-4),
    Line("learned models", "swamp", cell(512, 0.375), 0.02, 15, learn=True),
    Line("complex", "swamp", cell(384, 0.311, "complex_gaussian", **COMPLEX), 0.012, 15),
    Line("γ = 10", "swamp", cell(512, 0.377, gamma=10), 0.015, 20),
    Line("γ = 30", "swamp", cell(512, 0.505, gamma=30), 0.04, 10, success=1e-4),
    Line("γ = 20, float32", "swamp", cell(256, 0.5, gamma=20, dtype="float32"), 0.04, 40),
    Line("γ = 21, as printed", "swamp", cell(256, 0.5, gamma=21, dtype="float32"), 0.04, 30, AS_PRINTED),
    Line("γ = 54, not annealed", "swamp", cell(256, 0.5, gamma=54, dtype="float32"), 0.04, 15, {"anneal": False}),
    Line("η = 0.467", "swamp", cell(1024, 0.6, "low_rank", eta=0.467), 0.06, 6),
    Line("η = 0.7", "swamp", cell(512, 0.42, "low_rank", eta=0.7), 0.025, 15),
    Line("condition 20", "swamp", cell(512, 0.508, "conditioned", condition=20), 0.025, 15),
    Line("pools, ρ = 0.02", "swamp", cell(1024, 0.082, "pooling", 0.02), 0.008, 15),
    Line("pools, ρ = 0.4", "swamp", cell(1024, 0.48, "pooling", 0.4), 0.015, 15),
    Line("pools, as printed", "swamp", cell(1024, 0.371, "pooling"), 0.015, 15, AS_PRINTED),
    Line("coupled", "swamp", cell(12288, 0.46, "coupled", 0.4, noise=0, density=0.04), 0.02, 1, {"max_iter": 1000}),
    Line("phase retrieval", "swamp", cell(512, 0.67, channel="magnitude"), 0.1, 6, success=1e-5),
    Line("N = 512", "amp", cell(512, 0.367), 0.015, 30),
    Line("γ = 1.8, near divergence", "amp", cell(512, 0.5, gamma=1.8), 0.04, 15),
    Line("condition 3", "amp", cell(512, 0.363, "conditioned", condition=3), 0.015, 10, success=1e-4),
    Line("pools, ρ = 0.05", "amp", cell(1024, 0.32, "pooling", 0.05), 0.03, 10),
    Line("γ = 10", "amp_damped", cell(512, 0.39, gamma=10), 0.025, 3, success=1e-4),
    Line("γ = 100", "amp_mean_removal", cell(512, 0.37, gamma=100), 0.015, 10, success=1e-4),
    Line("condition 100", "vamp", cell(512, 0.37, "conditioned", condition=100), 0.015, 10, success=1e-4),
    Line("DCT", "vamp", cell(2048, 0.363, "dct"), 0.01, 10, {"max_iter": 200}, 1e-4),
    Line("η = 0.5", "swamp_whitened", cell(512, 0.366, "low_rank", eta=0.5), 0.015, 10, success=1e-4),
    Line("N = 256", "rbp", cell(256, 0.38, gamma=1), 0.025, 5, success=1e-4),
    Line("η = 0.5", "auto", cell(512, 0.37, "low_rank", eta=0.5), 0.015, 6, success=1e-4),
]

# These have no transition: the figures show the mean error in decibels, which may move by this much.
MOST_DECIBELS = 0.05
QUANTISED = {"name": "quantised", "arguments": {"bits": 3, "step": 0.2}}
CURVES = [
    Line("1-bit", "amp", cell(512, 3, rho=1 / 8, channel="sign", noise=0, dtype="float32"), 2, 6),
    Line("1-bit", "vamp", cell(512, 3, rho=1 / 8, channel="sign", noise=0, dtype="float32"), 2, 2),
    Line("1-bit, γ = 20", "swamp", cell(512, 3, rho=1 / 8, channel="sign", noise=0, dtype="float32", gamma=20), 2, 6),
    Line("3 bits", "swamp", cell(512, 0.75, rho=1 / 8) | {"channel": QUANTISED}, 0.4, 6),
    Line(
        "alike columns, learned", "swamp", cell(512, 0.6, "correlated", noise=1e-3, correlation=0.7), 0.3, 6, learn=True
    ),
]


def outcome(line: Line, case: Instance, tol: float | None) -> tuple[int, float]:
    """The iterations, and the error as the figures measure it."""
    models = [to_learn(model) if line.learn else model for model in (case.prior, case.channel)]
    options = line.options or {}
    result = swamp.solve(case.matrix, case.y, *models, method=line.method, tol=tol, seed=case.solver_seed, **options)
    scorer, estimate = Scorer(case), result.mean.astype(case.signal.dtype)
    return result.n_iter, scorer.direction_error(estimate) if case.channel.blind_to_scale else scorer.mse(estimate)


def paired(line: Line) -> tuple[list[str], np.ndarray]:
    """The start of its row, and the errors by rule, cell and trial."""
    rows, trials = round(line.spacing * line.middle["n"]), max(round(line.trials * MORE_TRIALS), 1)
    cells = [line.middle | {"m": line.middle["m"] + shift} for shift in (-rows, 0, rows)]
    cases = (draw(settings, trial) for settings in cells for trial in range(trials))
    outcomes = [[outcome(line, case, tol) for tol in (case.channel.tolerance, None)] for case in cases]
    iterations, errors = np.transpose(outcomes)
    saved = f"{iterations[0].mean():.0f} → {iterations[1].mean():.0f}"
    return [f"`{line.method}`", line.name, str(3 * trials), saved], errors.reshape(2, 3, trials)


def transition_row(line: Line) -> list[str]:
    """The area above a curve of success rates is its 50% point (Spearman and Kärber), so lost successes move that."""
    start, (strict, default) = paired(line)
    before, after = strict < line.success, default < line.success
    moved = line.spacing * (before.sum() - after.sum()) / before.shape[1]
    grown = np.max((default / np.maximum(strict, 1e-30))[before & after], initial=1)
    met = abs(moved) <= MOST_MOVED and grown <= MOST_GROWN
    return [*start, f"{before.sum()} → {after.sum()}", f"{moved:.4f}", f"{grown - 1:.1%}", "met" if met else "MISSED"]


def curve_row(line: Line) -> list[str]:
    start, errors = paired(line)
    strict, default = 10 * np.log10(errors).mean(axis=(1, 2))
    return [*start, f"{strict:.2f} → {default:.2f}", "met" if abs(default - strict) <= MOST_DECIBELS else "MISSED"]


def main() -> None:
    warnings.simplefilter("ignore", swamp.DivergenceWarning)
    start, target = ["method", "case", "trials", "mean iterations"], f"at most {MOST_MOVED} and {MOST_GROWN - 1:.0%}"
    print_table([*start, "successes", "50% point moves", "most growth of an MSE", target], map(transition_row, LINES))
    print_table([*start, "error (dB)", f"at most {MOST_DECIBELS} dB"], map(curve_row, CURVES))
