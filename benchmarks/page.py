"""The HTML page with 10,000 cells against 100: making it, and each thing that a reader does. Needs chromium."""

import sys
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
from common import print_table, seconds

from swamp.experiments.analysis.tables import Tables
from swamp.experiments.planning.run import Run
from swamp.page.save import save_page
from swamp.plots.predictions import Predictions

ROOT = Path(__file__).parents[1]
sys.path.append(str(ROOT / "tests"))
from browser import click, drawn_chart, offline_browser, point_at  # noqa: E402

TRIALS, SOLVERS = 10, ["swamp", "amp"]
MOST_SLOWER = 5  # for a hundred times the cells


def made_up_run(side: int) -> tuple[Run, Tables]:
    """A map whose trials are drawn at random, since only their number matters here."""
    models = {"ensemble": "gaussian", "prior": "bernoulli_gauss", "channel": "gaussian"}
    grid = {name: {"start": 0.1, "stop": 0.991, "num": side} for name in ("rho", "alpha")}
    experiment = models | {"fixed": {"n": 1000, "noise": 1e-8}, "grid": grid, "solvers": SOLVERS, "trials": TRIALS}
    panels = [{"experiment": "map", "show": show} for show in ("phase", "winner")]
    config = {"name": "bench", "experiments": {"map": experiment}, "figures": {"map": {"panels": panels}}}
    run = Run(config, ROOT / "config")
    plan, rng = run.plans["map"], np.random.default_rng(0)

    def row(trial: int, rho: float, alpha: float) -> dict[str, object]:
        success = bool(alpha > rho**0.7 + rng.normal(0, 0.03))
        error = rng.random() * (1e-8 if success else 1)
        outcome = {"mse": error, "direction_error": error, "success": success, "seconds": rng.random()}
        return outcome | {"trial": trial, "status": "converged", "n_iter": 50, "method": "swamp", "error": ""}

    rows = [
        (index, solver, row(trial, cell["parameters"]["rho"], cell["parameters"]["alpha"]))
        for index, cell in enumerate(plan["cells"])
        for solver in cell["solvers"]
        for trial in range(TRIALS)
    ]
    with mock.patch("swamp.experiments.analysis.tables.read_rows", return_value=rows):
        return run, Tables.aggregate(plan, run.results_folder)


def measure(side: int, folder: Path) -> dict[str, float]:
    run, tables = made_up_run(side)
    path, theory = folder / "index.html", {"map": Predictions({})}
    making = seconds(lambda: save_page(path, run.results_folder, run.layouts, {"map": tables}, theory))
    with offline_browser() as browser:
        page = browser.new_page()
        return {
            "make the page (s)": making,
            "its size (MB)": path.stat().st_size / 1e6,
            "open it and draw (s)": seconds(lambda: (page.goto(path.as_uri()), drawn_chart(page, "map", 1))),
            "switch a solver (s)": seconds(page.get_by_label("AMP", exact=True).uncheck),
            "hover (s)": seconds(lambda: point_at(page, drawn_chart(page, "map"), 0.4, 0.6)),
            "first click (s)": seconds(lambda: click(page)),
        }


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        small, large = (measure(side, Path(folder)) for side in (10, 100))
    rows = [[name, f"{small[name]:.2f}", f"{large[name]:.2f}", f"{large[name] / small[name]:.1f}×"] for name in small]
    print_table([f"{len(SOLVERS)} solvers, {TRIALS} trials", "100 cells", "10,000 cells", "ratio"], rows)
    small_wait, large_wait = (sum(list(times.values())[2:]) for times in (small, large))
    met = "met" if large_wait <= MOST_SLOWER * small_wait else "MISSED"
    print(f"\nThe reader waits {large_wait / small_wait:.1f} times as long in all; at most {MOST_SLOWER}: {met}")
