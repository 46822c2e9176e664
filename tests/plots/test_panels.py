"""Metrics, the field's usual axes and expected numbers, in the tables, the figures, the page and the scorecard."""

import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from made_up import made_up, mse
from runs import tables_of, tiny
from scipy import stats
from scipy.special import ndtri
from test_plots import legend, line, panel, rendered

from swamp import theory
from swamp.channels import Gaussian
from swamp.experiments.analysis.statistics import fit_curve
from swamp.experiments.analysis.tables import Tables
from swamp.experiments.claims.scorecard import read_scorecard, score, write_scorecard
from swamp.experiments.store import table_paths
from swamp.page.charts import PanelRecorder
from swamp.plots.predictions import Predictions
from swamp.priors import BernoulliGauss, FiniteAlphabet

DEFAULT = {"panels": None, "columns": None, "caption": None}
LASSO = {"method": "lasso", "options": {"penalty": "$penalty"}}


def experiment(**changes):
    config = tiny(**changes)
    for name in config["experiments"]["sweep"]["grid"].keys() & {"ensemble", "prior", "channel"}:
        del config["experiments"]["sweep"][name]
    return config


def expecting(folder, text, tolerance):
    (folder / "theirs.csv").write_text(text, encoding="utf-8")
    return {"file": str(folder / "theirs.csv"), "tolerance": tolerance, "source": "=them | <b>there"}


def chart(tables, **keys):
    return PanelRecorder(tables, {"experiment": "sweep", **keys}, Predictions()).chart("")


def faint(axes):
    return [item.get_xydata().tolist() for item in axes.lines if item.get_alpha()]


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

    figure = rendered(DEFAULT, tables)
    assert [axes.get_ylabel() for axes in figure.axes[2:]] == ["mean NMSE (dB)", "mean gap"]
    assert figure.axes[2].containers[0][0].get_ydata()[0] == pytest.approx(10 * np.log10(5.5e-3))
    assert "1 of the trials have no value" in figure.get_label()
    (mark,) = (mark for mark in chart(tables, show="gap")["marks"] if "cells" in mark)
    assert (mark["y"][0], mark["high"][0], mark["cells"]) == (3.5, first["mean_gap_high"], [0, 1])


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
    figure = rendered(panel(show="lines"), made_up(config, tmp_path, lambda row: mse(row["k"] / row["m"] < 0.37)))
    assert "ℓ1 threshold" in legend(figure.axes[0])


def test_donoho_and_tanners_diagram(donoho_tanner):
    *maps, axes = rendered(DEFAULT, donoho_tanner).axes
    assert [own.get_title("left") for own in maps] == ["(a) gaussian", "(b) spherical"]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("undersampling δ = M/N", "sparsity K/M")
    assert axes.get_xlim() == axes.get_ylim() == (0, 1)
    assert legend(axes) == ["ℓ1 (exact), gaussian", "ℓ1 (exact), spherical", "ℓ1 threshold", "expected (faint)"]
    assert len({(item.get_color(), item.get_marker()) for item in axes.lines[:2]}) == 2
    assert np.interp([0.1, 0.49, 0.9], *line(axes, ":")) == pytest.approx([0.190, 0.381, 0.678], abs=0.004)
    assert faint(axes) == [[[0.2, 0.31], [0.5, 0.38], [0.6, 0.43]], [[0.5, 0.6]]]
    lines = [mark for mark in chart(donoho_tanner, show="lines")["marks"] if "cells" in mark]
    assert [set(donoho_tanner.summary["ensemble"][mark["cells"]]) for mark in lines] == [{"spherical"}, {"gaussian"}]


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
    _, success, nmse = rendered(DEFAULT, tables).axes
    assert (faint(success), faint(nmse)) == ([[[0, 0.1]]], [[[0, -20.2], [5, -10]], [[5, -30]]])
    assert faint(rendered(panel(show="nmse", solvers=["amp"]), tables).axes[0]) == [[[5, -30]]]


def test_the_papers_curves_are_drawn_like_expected_ones(tmp_path):
    tables = made_up(tiny(), tmp_path, lambda _: 1e-8)
    (curve,) = faint(rendered(panel(show="error", published="mean"), tables).axes[0])
    assert [gamma for gamma, _ in curve] == list(range(0, 200, 20))
    assert "values are left out" in rendered(panel(show="error", published="low_rank"), tables).get_label()


def test_the_best_value_of_an_option_is_read_on_shared_instances(tmp_path):
    def outcome(row):  # instances differ far more than the values do, and 0.04 is the better one on half of them
        rise = {0.01: 1.2, 0.02: 1, 0.04: 1.001 + 0.1 * (-1) ** row["trial"], 0.08: 1.2, 0.16: 2}[row["penalty"]]
        return 1e-4 * (1 + row["trial"] // 2) * (rise if row["solver"] == "lasso" else 1)

    config = tiny(grid={"penalty": [0.01, 0.02, 0.04, 0.08, 0.16]}, solvers=[LASSO, "swamp"], trials=20)
    tables = made_up(config, tmp_path, outcome)
    tables.write(table_paths(tmp_path, tmp_path, "sweep"))
    (row,) = pd.read_csv(tmp_path / "best/sweep.csv").itertuples()
    assert (row.solver, row.metric, row.best, row.low, row.high) == ("lasso", "nmse", 0.02, 0.01, 0.08)
    assert "Lasso has its least mean at penalty = 0.02, within [0.01, 0.08]" in rendered(DEFAULT, tables).get_label()
    edge = made_up(config, tmp_path, lambda row: row["penalty"] * (1 + row["trial"] / 100)).best.iloc[0]
    assert (edge["best"], edge["status"]) == (0.01, "not bracketed: the first value is not clearly worse")


def test_a_metric_without_a_finite_value_is_not_passed_over(tmp_path):
    def outcome(row):
        return {"mse": 0.1, "metrics": {"gap": [np.inf, np.nan, 0, 0][row["trial"]]}}

    tables = made_up(tiny(metrics=["test_panels:gap"], solvers=["swamp"], success={"gap": 1}), tmp_path, outcome)
    assert "2 of the means are infinite" in rendered(panel(show="gap"), tables).get_label()
    assert "2 of the trials have no gap, and count as failures" in rendered(panel(show="success"), tables).get_label()


def test_a_solver_without_the_option_is_drawn_once(tmp_path):
    own = {"method": "sklearn.linear_model:Ridge"}
    solvers = [LASSO, own, {"method": "amp", "assumes": {"rho": 0.3}, "learn": True}]
    config = tiny(grid={"penalty": [0.01, 0.1], "gamma": [0, 5]}, solvers=solvers)
    figure = rendered(panel(show="success"), made_up(config, tmp_path, lambda _: 0.1))
    assert legend(figure.axes[0]) == ["Lasso, penalty = 0.01", "Lasso, penalty = 0.1", "Ridge", "AMP"]
    assert [len(bars[0].get_xdata()) for bars in figure.axes[0].containers] == [2] * 4
    assert "AMP assumes the prior bernoulli_gauss with ρ = 0.3; AMP learns its parameters" in figure.get_label()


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
    (axes,) = rendered(panel(show="nmse"), tables).axes
    assert legend(axes) == ["Lasso", "Lasso: theory", "least mean"]
    (predicted,) = (item.get_ydata() for item in axes.lines if item.get_linestyle() == "-.")
    error = theory.lasso_error(BernoulliGauss(0.1), Gaussian(1e-3), 0.5, 0.02 * shrinking)
    assert predicted[0] == pytest.approx(10 * np.log10(error / 0.1))
    np.testing.assert_allclose(axes.containers[0][0].get_ydata().astype(float), predicted[[0, -1]], atol=1.5)


def test_a_wrong_prior_is_drawn_with_its_own_state_evolution(tmp_path):
    solvers = [{"method": "amp", "assumes": {"prior": "bernoulli_gauss"}}]
    fixed = {"n": 100, "rho": 0.2, "alpha": 0.45}
    config = tiny(prior="finite_alphabet", fixed=fixed, grid={"noise": [1e-4, 2e-4]}, solvers=solvers)
    (axes,) = rendered(panel(show="error"), made_up(config, tmp_path, lambda _: 0.1)).axes
    assert legend(axes) == ["AMP", "AMP: state evolution"]
    assert "AMP assumes the prior bernoulli_gauss;" in axes.figure.get_label()
    error = theory.state_evolution(FiniteAlphabet(0.2), Gaussian(1e-4), 0.45, assumes=BernoulliGauss(0.2))[-1]
    assert axes.lines[-1].get_ydata()[0] == pytest.approx(np.log10(error), abs=1e-3)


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
        {"solvers": ["amp"], "prior": "test_panels:Signs"},
    ],
)
def test_no_theory_is_drawn_that_does_not_describe_the_solver_or_the_model(tmp_path, changes):
    config = tiny(fixed={"n": 100, "rho": 0.2, "noise": 1e-4}, grid={"alpha": [0.3, 0.6]}, **changes)
    figure = rendered(panel(show="error"), made_up(config, tmp_path, lambda _: 0.1))
    assert len(legend(figure.axes[0])) == 1
    assert ("does not draw its signals from the law of its slab" in figure.get_label()) == ("prior" in changes)


@pytest.mark.parametrize(
    ("solver", "prior", "expected"),
    [
        ("lasso", "bernoulli_gauss", ["ℓ1 threshold"]),
        ("lasso", "laplace", ["ℓ1 threshold"]),
        ("l1_nonnegative", "non_negative", ["ℓ1 threshold for x ≥ 0"]),
        ("omp", "bernoulli_gauss", []),
    ],
)
def test_a_diagram_has_the_thresholds_of_its_solvers(tmp_path, solver, prior, expected):
    grid = {"rho": [0.1, 0.3], "alpha": [0.2, 0.8]}
    config = tiny(prior=prior, fixed={"n": 100, "noise": 0}, grid=grid, solvers=[solver])
    assert legend(rendered(DEFAULT, made_up(config, tmp_path, lambda _: 0.1)).axes[0])[1:] == expected


def test_each_prior_of_an_axis_has_its_theory_at_the_snr(tmp_path):
    grid = {"prior": ["bernoulli_gauss", "finite_alphabet"], "snr_db": [10, 20]}
    config = experiment(fixed={"n": 100, "k_over_m": 0.2, "alpha": 0.5}, grid=grid, solvers=["amp"])
    axes = rendered(DEFAULT, made_up(config, tmp_path, lambda _: 0.1)).axes[0]
    drawn = [item.get_ydata()[0] for item in axes.lines[2:]]
    assert [item.get_color() for item in axes.lines[2:]] == [bars[0].get_color() for bars in axes.containers]
    errors = [theory.state_evolution(prior(0.1), Gaussian(0.01), 0.5)[-1] for prior in (BernoulliGauss, FiniteAlphabet)]
    assert (axes.get_xlabel(), drawn) == ("SNR (dB)", pytest.approx(np.log10(errors), abs=0.01))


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
