"""Refinement follows a map's boundary along both axes. benchmarks/boundary.py measures it on more repeats."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from runs import planned, snakemake, tiny
from simulated import LAWS, chances_of, judged, map_plan, rounds, simulated, uniform_trials

import swamp
from swamp.experiments.analysis.boundary import boundary
from swamp.experiments.rows import maps
from swamp.experiments.watching.forecast import trials_to_come


def spent(cells):
    return sum(cell["trials"] for cell in cells)


@pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
def test_the_band_covers_the_boundary_for_a_fraction_of_a_uniform_grid(law):
    first, rng = map_plan(41, 41, 400, stride=8, pilot=2, width=0.02), np.random.default_rng(0)
    plan, cells, count = simulated(first, chances_of(first, law), rng)
    covered, width, pieces = judged(plan, cells, law)
    assert covered >= 0.85  # of one run; the mean of many is above 0.9
    assert (width < 0.02, pieces, count <= 14) == (True, 1, True)
    assert {*plan["ended"], *(wall["ended"] for wall in plan["walls"])} <= {"width", "wall", "not bracketed"}
    assert spent(cells) < uniform_trials(first, law, width, rng, 25)[0] / 4


def test_the_cost_grows_with_the_length_and_not_the_area():
    costs = []
    for size, stride in ((21, 4), (81, 16)):
        plan = map_plan(size, size, 20, stride=stride, pilot=1)
        costs.append(spent(simulated(plan, chances_of(plan, LAWS["island"], 1e-9), np.random.default_rng(0))[1]))
    assert costs[1] < 7 * costs[0]  # for 15 times the cells


def test_an_arm_is_followed_between_the_pilots():
    def arm(x, y):  # from the left edge, between two rows of the lattice
        return np.where((x < 0.02) | ((x < 0.77) & (abs(y - 0.37) < 0.06)), 1.0, -1.0) * np.where(x < 0.02, y - 0.2, 1)

    first = map_plan(21, 21, 6, stride=10, pilot=2)
    plan, cells, _ = simulated(first, chances_of(first, arm, 1e-9), np.random.default_rng(0))
    assert boundary(plan, cells)[0].points[:, 0].max() == pytest.approx(0.76, abs=0.02)


def test_few_columns_cost_no_rows_and_all_reach_the_width():
    first = map_plan(5, 101, 400, stride=10, pilot=2, width=0.02)
    plan, _, _ = simulated(first, chances_of(first, LAWS["curve"]), np.random.default_rng(0))
    assert (plan["ended"], plan["walls"]) == (["width"] * 5, [])


def test_a_budget_holds_on_a_map():
    first = map_plan(21, 21, 400, stride=5, pilot=2, budget=900)
    plan, cells, _ = simulated(first, chances_of(first, LAWS["wall"]), np.random.default_rng(0))
    assert (spent(cells), {wall["ended"] for wall in plan["walls"]}) == (900, {"budget"})


@pytest.mark.parametrize("width", [{}, {"width": 0.03}])
@pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
def test_the_forecast_of_a_map_stays_near_its_cost(law, width):
    first, totals = map_plan(21, 21, 200 if width else 20, stride=4, pilot=2, **width), []
    for plan, outcomes in rounds(first, chances_of(first, law), np.random.default_rng(0)):
        to_come = {} if plan.get("settled") else trials_to_come(plan, {key: set(own) for key, own in outcomes.items()})
        totals.append(sum(map(len, outcomes.values())) + sum(to_come.values()))
    factors = np.exp(np.abs(np.log(np.array(totals) / totals[-1])))
    assert factors[1] < 3  # the first pilots do not show how large an island is
    assert factors[2:].max() < 2


def test_a_map_has_a_solvers_own_cells_in_order():
    solvers = ["swamp", {"method": "amp", "only": {"gamma": [9, 0], "alpha": [0.7, 0.3]}}]
    grid = {"rho": [0.1, 0.2], "gamma": [9, 0, 4], "alpha": [0.7, 0.3, 0.5]}
    plan = planned(tiny(fixed={"n": 64, "noise": 0}, grid=grid, solvers=solvers)).plans["sweep"]
    found = list(maps(plan))
    assert Counter(solver for solver, _ in found) == {0: 2, 1: 2}
    assert (found[0][1], found[3][1]) == ([[0, 1, 2], [3, 4, 5], [6, 7, 8]], [[9, 11], [15, 17]])


def test_amps_wall_through_snakemake_and_in_python(tmp_path, monkeypatch):
    grid = {"gamma": {"start": 0, "stop": 8, "step": 0.5}, "alpha": {"start": 0.1, "stop": 1, "step": 0.1}}
    changes = {"solvers": ["amp"], "trials": 5, "refine": {"stride": 3, "pilot": 2}}
    config = tiny(fixed={"n": 100, "rho": 0.1, "noise": 1e-8}, grid=grid, **changes)
    snakemake(tmp_path, config, "--cores", "1", "figures/tiny/summary/sweep.csv")
    table = pd.read_csv(tmp_path / "figures/tiny/boundary/sweep.csv")
    wall = table[table["along"] == "gamma"]
    assert (len(wall) >= 3, wall["alpha"].max() > 0.85, set(wall["success_is"])) == (True, True, {"falling"})
    assert wall["gamma"].between(1, 5).all()
    (other := tmp_path / "python").mkdir()
    monkeypatch.chdir(other)
    results = swamp.run(config, cores=1)
    assert len(results.trials["sweep"]) < 17 * 10 * 5 / 2
    pd.testing.assert_frame_equal(results.boundary["sweep"], table, check_dtype=False)
