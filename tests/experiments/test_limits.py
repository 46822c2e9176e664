"""The limit of large N. benchmarks/limits.py measures its coverage from simulated trials."""

import numpy as np
import pandas as pd
import pytest
from runs import ROOT, planned, tables_of, tiny
from scipy.special import ndtr

from swamp.experiments.analysis.extrapolation import extrapolate
from swamp.experiments.analysis.limits import limits_table
from swamp.experiments.analysis.line import Line
from swamp.experiments.store import table_paths

SIZES = np.array([100.0, 200, 400, 800, 1600])
ALPHAS = {"start": 0.2, "stop": 0.7, "step": 0.02}


def limits(point, grid, spread=lambda cells: 0.4 / np.sqrt(cells["n"])):
    """The table for counts that follow a normal curve about `point(cells)`, without noise."""
    fixed = {name: value for name, value in {"rho": 0.2, "alpha": 0.5, "noise": 0}.items() if name not in grid}
    plan = planned(tiny(fixed=fixed, grid=grid)).plans["sweep"]
    cells = pd.DataFrame([cell["parameters"] for cell in plan["cells"]]).assign(solver="swamp", trials=200)
    chances = ndtr((cells[list(grid)[-1]] - point(cells)) / spread(cells))
    return limits_table(cells.assign(successes=np.round(200 * chances).astype(int)), plan)


@pytest.mark.parametrize(
    "shift",
    [lambda n: 0 * n, lambda n: 0.2 * n ** (-1 / 3), lambda n: -4 / n, lambda n: 0.6 / n**0.5 - 6 / n],
    ids=["none", "slow", "fast", "turning"],
)
@pytest.mark.parametrize("sizes", [SIZES, SIZES[::2]], ids=["five", "three"])
def test_the_interval_covers_the_limit_whatever_the_law(shift, sizes):
    rng, errors, covered = np.random.default_rng(0), 0.03 / np.sqrt(sizes), []
    for _ in range(40):
        fit = extrapolate(sizes, rng.normal(0.355 + shift(sizes), errors), errors)
        _, low, high = fit.at(np.array([np.inf]))
        covered.append(fit.levels_off and low[0] <= 0.355 <= high[0])
    assert np.mean(covered) >= 0.9


def test_precise_points_fix_the_law_and_the_limit():
    fit = extrapolate(SIZES, 0.355 + SIZES ** (-2 / 3), np.full(5, 1e-4))
    point, low, high = fit.at(np.array([np.inf]))
    assert (fit.exponent, point[0]) == pytest.approx((2 / 3, 0.355), abs=0.02, rel=0)
    assert low[0] < 0.355 < high[0] < low[0] + 0.005


@pytest.mark.parametrize("axes", [("n", "rho"), ("rho", "n")])
def test_a_limit_for_each_setting_of_the_other_axes(axes):
    values = {"n": list(SIZES), "rho": [0.1, 0.2]}
    grid = {name: values[name] for name in axes} | {"alpha": ALPHAS}
    table = limits(lambda cells: 0.2 + cells["rho"] + 0.4 / np.sqrt(cells["n"]), grid)
    assert list(table)[:5] == ["solver", "rho", "limit", "limit_low", "limit_high"]
    assert list(table["limit"]) == pytest.approx([0.3, 0.4], abs=0.003)
    assert (table["limit_low"] < [0.3, 0.4]).all()
    assert (table["limit_high"] > [0.3, 0.4]).all()


def test_a_size_whose_transition_is_off_the_grid_does_not_count():
    (row,) = limits(lambda cells: 0.4 + 40 / cells["n"], {"n": [100, 200, 400], "alpha": ALPHAS}).itertuples()
    assert row.status == "too few sizes: 2 with a 50% point, and 3 are needed"
    assert np.isnan([row.limit, row.limit_low, row.limit_high]).all()


def test_a_point_that_grows_with_n_has_no_limit():
    grid = {"n": list(SIZES), "gamma": {"start": 4, "stop": 80, "num": 30, "log": True}}
    (row,) = limits(lambda cells: np.sqrt(cells["n"]), grid, lambda cells: 0.2 * np.sqrt(cells["n"])).itertuples()
    assert (row.status, np.isnan(row.limit)) == ("no limit: the 50% point does not level off", True)


@pytest.mark.parametrize("growth", [SIZES**0.25, SIZES**0.5, np.log(SIZES)], ids=["N^1/4", "√N", "ln N"])
@pytest.mark.parametrize("log", [False, True], ids=["slightly", "in proportion"])
def test_growth_is_seldom_taken_for_a_limit(growth, log):
    rng = np.random.default_rng(0)
    points = np.log(growth) if log else 0.35 + 0.03 * (growth - growth[0]) / np.ptp(growth)
    errors, options = (np.full(5, 0.06), {"log": True}) if log else (0.03 / np.sqrt(SIZES), {})
    found = [extrapolate(SIZES, rng.normal(points, errors), errors, **options).levels_off for _ in range(100)]
    assert np.mean(found) <= 0.05


@pytest.mark.parametrize(
    ("along", "point", "expected"),
    [
        ("gamma", lambda n: 400 / np.sqrt(n), np.nan),  # to 0, which a logarithmic axis cannot hold
        ("gamma", lambda n: 30 - 1500 / n, 30),
        ("rho", lambda n: 0.4 - 0.1 * n ** (-1 / 3), 0.4),  # hardly bent, but a density cannot grow for ever
    ],
)
def test_a_limit_in_either_direction(along, point, expected):
    values = {"start": 4, "stop": 80, "num": 30, "log": True} if along == "gamma" else ALPHAS
    table = limits(lambda cells: point(cells["n"]), {"n": list(SIZES), along: values}, lambda c: 0.1 * point(c["n"]))
    assert table["limit"][0] == pytest.approx(expected, rel=0.03, nan_ok=True)


def test_the_largest_mean_grows_without_a_limit():
    about = planned({"preset": "beyond"}).plans["largest_mean"]
    table = limits_table(pd.read_csv(ROOT / "figures/beyond/summary/largest_mean.csv"), about)
    assert table["limit"].isna().all()
    assert list(pd.read_csv(ROOT / "figures/beyond/limits/largest_mean.csv")["status"]) == list(table["status"])


def test_a_line_is_of_the_instances_that_ran():
    """At N = 10, α = 0.28 and 0.32 are both M = 3, and so the same trials."""
    counts = [(0.2, 2, 0, 20), (0.28, 3, 0, 4), (0.32, 3, 0, 20), (0.52, 5, 20, 20)]
    cells = [dict(zip(("alpha", "m", "successes", "trials"), cell, strict=True), n=10) for cell in counts]
    line = Line.of({"axes": [{"name": "alpha", "log": False}], "refine": None}, cells)
    assert (list(line.x), list(line.trials)) == ([0.2, 0.3, 0.5], [20, 20, 20])
    assert line.transition[1:3] == (0.3, 0.5)  # a bare step may be anywhere between its cells


def test_the_table_is_written_only_where_n_is_an_axis(tmp_path):
    paths, file = table_paths(tmp_path, tmp_path / "figures", "sweep"), tmp_path / "figures/limits/sweep.csv"
    config = tiny(fixed={"rho": 0.1, "noise": 1e-8}, grid={"n": [40, 80], "alpha": [0.05, 0.9]}, solvers=["amp"])
    tables_of(config, tmp_path).write(paths)
    assert pd.read_csv(file)["status"][0].startswith("too few sizes")
    tables_of(tiny(solvers=["amp"], trials=1), tmp_path).write(paths)
    assert not file.exists()
