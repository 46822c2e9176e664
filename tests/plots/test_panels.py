"""Metrics, the field's usual axes and expected numbers, in the tables, the figures, the page and the scorecard."""

import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from charted import DEFAULT, chart_of, curve, drawing, faint, line, panel, theories
from made_up import made_up, mse
from runs import tables_of, tiny
from scipy import stats
from scipy.special import ndtri

from swamp import theory
from swamp.channels import Gaussian
from swamp.experiments.analysis.statistics import fit_curve
from swamp.experiments.analysis.tables import Tables
from swamp.experiments.claims.scorecard import read_scorecard, score, write_scorecard
from swamp.experiments.store import table_paths
from swamp.priors import BernoulliGauss, FiniteAlphabet

LASSO = {"method": "lasso", "options": {"penalty": "$penalty"}}


def experiment(**changes):
    config = tiny(**changes)
    for name in config["experiments"]["sweep"]["grid"].keys() & {"ensemble", "prior", "channel"}:
        del config["experiments"]["sweep"][name]
    return config


def expecting(folder, text, tolerance):
    (folder / "theirs.csv").write_text(text, encoding="utf-8")
    return {"file": str(folder / "theirs.csv"), "tolerance": tolerance, "source": "=them | <b>there"}


def gap(estimate, instance):
    return float(np.abs(estimate - instance.signal).max())


def test_a_metric_has_columns_a_panel_and_a_chart(tmp_path, caplog):
    def outcome(row):
        failed = row["trial"] == 3 and row["gamma"] == 5
        metrics = {"gap": np.nan if failed else float(row["trial"] ** 2)}
        return {"mse": 10.0 ** -(3 + row["trial"] % 2), "metrics": metrics, "error": "it broke" * failed}

    config = tiny(metrics=["test_panels:gap"], solvers=["swamp"], success={"nmse": 0.1})
    made_up(config, tmp_path, outcome).write(paths := table_paths(tmp_path, tmp_path, "sweep"))
    tables = Tables.read(paths)
    first = tables.summary.iloc[0]
    assert (first["mean_gap"], first["mean_nmse"], tables.summary["mean_gap"][1]) == pytest.approx(
        (3.5, 5.5e-3, 5 / 3), 1e-5
    )
    expected = stats.ttest_1samp([0, 1, 4, 9], 0).confidence_interval()
    assert (first["mean_gap_low"], first["mean_gap_high"]) == pytest.approx(tuple(expected), rel=1e-5)
    assert 0 < first["mean_nmse_low"] < 5.5e-3 < first["mean_nmse_high"]
    assert "a metric of swamp failed in 1 trial(s): it broke" in caplog.text

    figure = drawing(DEFAULT, tables)
    assert [chart.y.title for chart in figure.charts[2:]] == ["mean NMSE (dB)", "mean gap"]
    assert curve(figure.charts[2], "SwAMP").y[0] == pytest.approx(10 * np.log10(5.5e-3))
    assert "1 of the trials have no value" in figure.caption
    mark = curve(chart_of(tables, show="gap"), "SwAMP")
    assert (mark.y[0], mark.bars[1, 0], list(mark.cells)) == (3.5, first["mean_gap_high"], [0, 1])


@pytest.fixture(scope="module")
def donoho_tanner(tmp_path_factory):
    """M is 10, 25 or 45, so K/M is realised in steps of 0.1, 0.04 and 0.022."""
    folder = tmp_path_factory.mktemp("diagram")
    theirs = "ensemble,alpha,point\ngaussian,0.5,0.38\nspherical,0.5,0.6\ngaussian,0.2,0.31\ngaussian,0.6,0.43\n"
    config = experiment(
        fixed={"n": 50, "noise": 0},
        grid={
            "ensemble": ["gaussian", "spherical"],
            "alpha": [0.2, 0.5, 0.9],
            "k_over_m": {"start": 0.1, "stop": 0.7, "step": 0.03},
        },
        solvers=["lasso"],
        trials=20,
        expect=expecting(folder, theirs, 0.03),
    )
    return made_up(config, folder, lambda row: mse(row["k"] / row["m"] < 0.37))


def test_k_over_m_is_fitted_as_it_is_realised(donoho_tanner):
    bands = donoho_tanner.transitions.query("ensemble == 'gaussian'")[["low", "high"]].to_numpy()
    np.testing.assert_allclose(bands[:2], [[0.3, 0.4], [0.36, 0.4]])


def test_a_threshold_between_ratios_is_drawn_where_n_varies_too(tmp_path):
    grid = {"alpha": [0.25, 0.5], "k_over_m": [0.2, 0.6]}
    config = tiny(fixed={"noise": 0}, grid=grid, derived={"n": "20 / alpha"}, solvers=["lasso"])
    figure = drawing(panel(show="lines"), made_up(config, tmp_path, lambda row: mse(row["k"] / row["m"] < 0.37)))
    assert "ℓ1 threshold" in list(figure.charts[0].legend)


def test_donoho_and_tanners_diagram(donoho_tanner):
    *maps, chart = drawing(DEFAULT, donoho_tanner).charts
    assert [own.title for own in maps] == ["(a) gaussian", "(b) spherical"]
    assert (chart.x.title, chart.y.title) == ("undersampling δ = M/N", "sparsity K/M")
    assert chart.x.limits == chart.y.limits == (0, 1)
    assert list(chart.legend) == ["ℓ1 (exact), gaussian", "ℓ1 (exact), spherical", "ℓ1 threshold", "expected (faint)"]
    lines = [curve(chart, name) for name in list(chart.legend)[:2]]
    assert len({mark.look.colour for mark in lines}) == len({mark.look.marker for mark in lines}) == 2
    assert np.interp([0.1, 0.49, 0.9], *line(chart, ":")) == pytest.approx([0.190, 0.381, 0.678], abs=0.004)
    assert faint(chart) == [[[0.2, 0.31], [0.5, 0.38], [0.6, 0.43]], [[0.5, 0.6]]]
    assert [set(donoho_tanner.summary["ensemble"][mark.cells]) for mark in lines] == [{"gaussian"}, {"spherical"}]


def test_expected_points_are_scored_and_the_papers_claims_left_out(donoho_tanner, tmp_path):
    card = score([donoho_tanner])
    assert list(card["verdict"]) == ["reproduced", "differs", "inconclusive", "not tested"]
    assert card["measured"][0].endswith("[0.36, 0.4]")
    write_scorecard(card, *(tmp_path / name for name in ("card.csv", "card.md", "card.html")))
    pd.testing.assert_frame_equal(read_scorecard(tmp_path / "card.csv"), card, check_dtype=False)
    assert pd.read_csv(tmp_path / "card.csv")["published"][3].startswith("'=them")
    assert r"=them \| \<b>there" in (tmp_path / "card.md").read_text(encoding="utf-8")


def test_expected_means_are_drawn_in_the_panels_unit_and_scored(tmp_path):
    theirs = "solver,gamma,nmse_db,nmse,success\nswamp,0,-20.2,,0.1\nswamp,5,,0.1,\namp,5,-30,,\n"
    tables = made_up(tiny(expect=expecting(tmp_path, theirs, 0.5), trials=30), tmp_path, lambda _: 1e-3)
    assert list(score([tables])["verdict"]) == ["reproduced", "reproduced", "reproduced", "differs"]
    _, success, nmse = drawing(DEFAULT, tables).charts
    assert (faint(success), faint(nmse)) == ([[[0, 0.1]]], [[[0, -20.2], [5, -10]], [[5, -30]]])
    assert faint(drawing(panel(show="nmse", solvers=["amp"]), tables).charts[0]) == [[[5, -30]]]


def test_the_papers_curves_are_drawn_like_expected_ones(tmp_path):
    tables = made_up(tiny(), tmp_path, lambda _: 1e-8)
    (curve,) = faint(drawing(panel(show="error", published="mean"), tables).charts[0])
    assert [gamma for gamma, _ in curve] == list(range(0, 200, 20))
    assert "values are left out" in drawing(panel(show="error", published="low_rank"), tables).caption


def test_the_best_value_of_an_option_is_read_on_shared_instances(tmp_path):
    def outcome(row):  # instances differ far more than the values do, and 0.04 is the better one on half of them
        rise = {0.01: 1.2, 0.02: 1, 0.04: 1.001 + 0.1 * (-1) ** row["trial"], 0.08: 1.2, 0.16: 2}[row["penalty"]]
        return 1e-4 * (1 + row["trial"] // 2) * (rise if row["solver"] == "lasso" else 1)

    config = tiny(grid={"penalty": [0.01, 0.02, 0.04, 0.08, 0.16]}, solvers=[LASSO, "swamp"], trials=20)
    tables = made_up(config, tmp_path, outcome)
    tables.write(table_paths(tmp_path, tmp_path, "sweep"))
    (row,) = pd.read_csv(tmp_path / "best/sweep.csv").itertuples()
    assert (row.solver, row.metric, row.best, row.low, row.high) == ("lasso", "nmse", 0.02, 0.01, 0.08)
    assert "Lasso has its least mean at penalty = 0.02, within [0.01, 0.08]" in drawing(DEFAULT, tables).caption
    edge = made_up(config, tmp_path, lambda row: row["penalty"] * (1 + row["trial"] / 100)).best.iloc[0]
    assert (edge["best"], edge["status"]) == (0.01, "not bracketed: the first value is not clearly worse")


def test_a_metric_without_a_finite_value_is_not_passed_over(tmp_path):
    def outcome(row):
        return {"mse": 0.1, "metrics": {"gap": [np.inf, np.nan, 0, 0][row["trial"]]}}

    tables = made_up(tiny(metrics=["test_panels:gap"], solvers=["swamp"], success={"gap": 1}), tmp_path, outcome)
    assert "2 of the means are infinite" in drawing(panel(show="gap"), tables).caption
    assert "trials that have no gap count as failures" in drawing(panel(show="success"), tables).caption


def test_a_solver_without_the_option_is_drawn_once(tmp_path):
    own = {"method": "sklearn.linear_model:Ridge"}
    solvers = [LASSO, own, {"method": "amp", "assumes": {"rho": 0.3}, "learn": True}]
    config = tiny(grid={"penalty": [0.01, 0.1], "gamma": [0, 5]}, solvers=solvers)
    figure = drawing(panel(show="success"), made_up(config, tmp_path, lambda _: 0.1))
    assert list(figure.charts[0].legend) == ["Lasso, penalty = 0.01", "Lasso, penalty = 0.1", "Ridge", "AMP"]
    assert [len(curve(figure.charts[0], name).x) for name in figure.charts[0].legend] == [2] * 4
    assert "AMP assumes Bernoulli–Gauss signals with ρ = 0.3; AMP learns its parameters" in figure.caption


def test_a_band_along_an_option_counts_each_instance_once(tmp_path):
    """Each instance has its own threshold, so the 50% point is their median, however fine the grid."""
    edges = 0.5 + 0.1 * ndtri((np.arange(20) + 0.5) / 20)
    config = tiny(grid={"penalty": {"start": 0.2, "stop": 0.8, "step": 0.02}}, solvers=[LASSO], trials=20)
    (row,) = made_up(config, tmp_path, lambda row: mse(row["penalty"] < edges[row["trial"]])).transitions.itertuples()
    assert row.high - row.low == pytest.approx(2 * 1.96 * 0.1 / np.sqrt(20), rel=0.2)


def test_shared_instances_may_have_unequal_trials():
    x, trials = np.linspace(-2, 2, 9), np.array([4, 4, 400, 400, 400, 400, 400, 4, 4])
    successes = np.round(trials * stats.logistic.cdf(x)).astype(int)
    alone, shared = (fit_curve(x, successes, trials, 1, problems).transition for problems in (None, np.zeros(9)))
    assert 1.5 < (shared.high - shared.low) / (alone.high - alone.low) < np.sqrt(5)


@pytest.mark.parametrize(("ensemble", "shrinking"), [("gaussian", 1), ("spherical", 0.5)])
def test_the_lasso_is_drawn_with_its_own_theory(tmp_path, ensemble, shrinking):
    fixed, grid = {"n": 400, "rho": 0.1, "alpha": 0.5, "snr_db": 20}, {"penalty": [0.02, 0.1]}
    tables = tables_of(tiny(ensemble=ensemble, fixed=fixed, grid=grid, solvers=[LASSO], trials=20), tmp_path)
    (chart,) = drawing(panel(show="nmse"), tables).charts
    assert list(chart.legend) == ["Lasso", "Lasso: theory", "least mean"]
    predicted = curve(chart, "Lasso: theory").y
    error = theory.lasso_error(BernoulliGauss(0.1), Gaussian(1e-3), 0.5, 0.02 * shrinking)
    assert predicted[0] == pytest.approx(10 * np.log10(error / 0.1))
    np.testing.assert_allclose(curve(chart, "Lasso").y, predicted[[0, -1]], atol=1.5)


def test_a_wrong_prior_is_drawn_with_its_own_state_evolution(tmp_path):
    solvers = [{"method": "amp", "assumes": {"prior": "bernoulli_gauss"}}]
    fixed = {"n": 100, "rho": 0.2, "alpha": 0.45}
    config = tiny(prior="finite_alphabet", fixed=fixed, grid={"noise": [1e-4, 2e-4]}, solvers=solvers)
    (chart,), _, caption = drawing(panel(show="error"), made_up(config, tmp_path, lambda _: 0.1))
    assert list(chart.legend) == ["AMP", "AMP: state evolution"]
    assert "AMP assumes Bernoulli–Gauss signals;" in caption
    error = theory.state_evolution(FiniteAlphabet(0.2), Gaussian(1e-4), 0.45, assumes=BernoulliGauss(0.2))[-1]
    assert curve(chart, "AMP: state evolution").y[0] == pytest.approx(np.log10(error), abs=1e-3)


@dataclass(frozen=True)
class Signs(BernoulliGauss):
    def sample_slab(self, rng, count):
        return rng.choice([-1.0, 1.0], count)


@pytest.mark.parametrize(
    "changes",
    [
        {"solvers": ["lasso"]},
        {"solvers": ["omp"]},
        {"solvers": [{"method": "amp", "assumes": {"noise": 1}}]},
        {"solvers": [{"method": "amp", "assumes": {"prior": "gaussian_mixture"}, "learn": True}]},
        {"solvers": [{"method": "lasso", "options": {"penalty": 0.1}}], "ensemble": "bernoulli"},
        {"solvers": ["amp", "swamp"], "ensemble": "low_rank", "derived": {"eta": "2"}},
        {"solvers": ["biht"], "channel": "sign", "fixed": {"n": 100, "rho": 0.2, "noise": 0}},
        {"solvers": ["amp"], "prior": "test_panels:Signs"},
    ],
)
def test_no_theory_is_drawn_that_does_not_describe_the_solver_or_the_model(tmp_path, changes):
    config = tiny(**{"fixed": {"n": 100, "rho": 0.2, "noise": 1e-4}, "grid": {"alpha": [0.3, 0.6]}} | changes)
    figure = drawing(panel(show="error"), made_up(config, tmp_path, lambda _: 0.1))
    assert len(figure.charts[0].legend) == len(changes["solvers"])
    assert ("does not draw its signals from the law of its slab" in figure.caption) == ("prior" in changes)


@pytest.mark.parametrize(
    ("solver", "prior", "expected"),
    [
        ("lasso", "bernoulli_gauss", ["ℓ1 threshold"]),
        ("lasso", "laplace", ["ℓ1 threshold"]),
        ("l1_nonnegative", "non_negative", ["ℓ1 threshold for x ≥ 0"]),
        ("lasso", "finite_alphabet", ["ℓ1 threshold"]),
        ("lasso", "non_negative", ["ℓ1 threshold"]),
        ({"method": "lasso", "options": {"penalty": 0.1}}, "bernoulli_gauss", []),
        ({"method": "amp_soft", "options": {"threshold": 3}}, "bernoulli_gauss", []),
        ("omp", "bernoulli_gauss", []),
    ],
)
def test_a_diagram_has_the_thresholds_of_its_solvers(tmp_path, solver, prior, expected):
    grid = {"rho": [0.1, 0.3], "alpha": [0.2, 0.8]}
    config = tiny(prior=prior, fixed={"n": 100, "noise": 0}, grid=grid, solvers=[solver])
    assert list(drawing(DEFAULT, made_up(config, tmp_path, lambda _: 0.1)).charts[0].legend)[1:] == expected


def test_each_prior_of_an_axis_has_its_theory_at_the_snr(tmp_path):
    grid = {"prior": ["bernoulli_gauss", "finite_alphabet"], "snr_db": [10, 20]}
    config = experiment(fixed={"n": 100, "k_over_m": 0.2, "alpha": 0.5}, grid=grid, solvers=["amp"])
    chart = drawing(DEFAULT, made_up(config, tmp_path, lambda _: 0.1)).charts[0]
    drawn = [mark.y[0] for mark in theories(chart)]
    assert [mark.look.colour for mark in theories(chart)] == [entry.look.colour for entry in chart.legend.values()][:2]
    errors = [theory.state_evolution(prior(0.1), Gaussian(0.01), 0.5)[-1] for prior in (BernoulliGauss, FiniteAlphabet)]
    assert (chart.x.title, drawn) == ("SNR (dB)", pytest.approx(np.log10(errors), abs=0.01))


def test_a_plain_diagram_and_its_page_do_not_wait_for_numba(tmp_path):
    config = tiny(fixed={"n": 100, "noise": 0}, grid={"rho": [0.1, 0.3], "alpha": [0.2, 0.8]}, solvers=["amp", "lasso"])
    made_up(config, tmp_path, lambda row: mse(row["alpha"] > 0.5)).write(table_paths(tmp_path, tmp_path, "sweep"))
    script = f"""
import pathlib, sys, swamp.page.save
from swamp.experiments.analysis.tables import Tables
from swamp.experiments.store import table_paths
from swamp.plots.figure import draw_figure
here = pathlib.Path()
figure = draw_figure({DEFAULT}, {{"sweep": Tables.read(table_paths(here, here, "sweep"))}})
assert "left out" not in figure.get_label() and "numba" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
