"""The `classics` preset: that it is found from anywhere, and the numbers of its own that docs/classics.md gives."""

import math

import numpy as np
import pytest
from click.testing import CliRunner
from runs import planned
from scipy.optimize import brentq
from scipy.stats import binom, chi2, norm

from swamp.cli.main import main
from swamp.experiments.planning.run import Run


def expected(name, quantity):
    plan = planned({"name": "a", "experiments": {"e": {"extends": f"classics/{name}"}}}).plans["e"]
    return [(row["at"], row["value"]) for row in plan["expect"]["rows"] if row["quantity"] == quantity]


def test_a_new_workflow_has_every_published_number_on_its_grid(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert CliRunner().invoke(main, ["init", "elsewhere"]).exit_code == 0
    for plan in Run({"preset": "classics"}, tmp_path / "elsewhere/config").plans.values():
        axes = {axis["name"]: axis["values"] for axis in plan["axes"]}
        assert plan["expect"]["rows"]
        assert all(value in axes[name] for row in plan["expect"]["rows"] for name, value in row["at"].items())


def test_an_experiment_inherits_the_published_numbers_that_fit_it():
    def solvers(**changes):
        plan = planned({"name": "a", "experiments": {"e": {"extends": "classics/greedy"} | changes}}).plans["e"]
        return [row["solver"] for row in plan.get("expect", {"rows": []})["rows"]]

    assert solvers(solvers=["niht", "amp"]) == ["niht"]
    assert solvers(fixed={"k": 20}, grid={"alpha": [0.1, 0.2]}) == []
    assert solvers(expect=None) == solvers(prior="binary") == []
    assert solvers(grid={"k_over_m": [0.2, 0.3]}, trials=5) == ["niht", "subspace_pursuit"]


def test_null_removes_an_inherited_parameter():
    experiment = {"extends": "classics/noisy_lasso", "grid": {"penalty": None}, "solvers": ["omp"]}
    assert planned({"name": "a", "experiments": {"e": experiment}}).plans["e"]["axes"] == []


def exact_point(k):
    """The θ at which the Lasso finds the support with the chance 1/2, where N = K²."""
    zeros, shares = k**2 - k, (np.arange(2000) + 0.5) / 2000

    def chance(theta):
        q = chi2.ppf(shares, 2 * theta * k * math.log(zeros) - k + 1)
        return np.mean((1 - 2 * norm.sf(np.sqrt(q / k))) ** zeros)

    return brentq(lambda theta: chance(theta) - 0.5, 0.5, 2)


def test_the_lassos_exact_threshold_for_the_support():
    rows = expected("lasso_support_exact", "point")
    assert [value for _, value in rows] == pytest.approx([exact_point(k) for k in (16, 24, 32)], abs=1e-3)
    assert exact_point(1000) == pytest.approx(0.93, abs=0.005)


def test_the_exact_chance_that_comp_succeeds():
    """It does if each of the 490 negative items is in some pool that has none of the 10 positives."""
    rows = expected("yes_no_pools", "success")
    assert len(rows) == 3
    for at, value in rows:
        clean = np.arange(at["m"] + 1)
        chance = binom.pmf(clean, at["m"], (10 / 11) ** 10) @ (1 - (10 / 11) ** clean) ** 490
        assert value == pytest.approx(chance, abs=1e-3)
