"""The tables say no more than their trials show, and keep users' text as text."""

import csv

import numpy as np
import pandas as pd
import pytest
from charted import caption_of, chart_of, curve, panel, rendered
from click.testing import CliRunner
from made_up import made_up, mse
from runs import run_here, tables_of, tiny
from scipy.special import expit

from swamp.cli.main import main
from swamp.experiments.analysis.line import Line
from swamp.experiments.analysis.tables import Tables
from swamp.experiments.store import read_document, table_paths

NOISES = [0, 1e-8, 1e-6, 1e-4, 1e-2]


def along(name, values, **changes):
    fixed = {key: value for key, value in {"n": 50, "rho": 0.2, "alpha": 0.5, "noise": 1e-8}.items() if key != name}
    return tiny(**{"fixed": fixed, "grid": {name: values}, "solvers": ["swamp"], "trials": 20} | changes)


def band(tables):
    return tuple(tables.transitions.loc[0, ["point", "low", "high"]])


def test_cells_that_round_to_one_m_count_once(tmp_path):
    def outcome(row):
        return mse((row["trial"] + 0.5) / 6 < expit(row["m"] - 20))

    fine, whole = (
        made_up(along("alpha", {"start": 0.34, "stop": 0.52, "step": step}, trials=6), tmp_path, outcome)
        for step in (0.01, 0.02)
    )
    assert band(fine) == band(whole)
    assert band(fine) == pytest.approx(Line.of(fine.about, fine.summary.to_dict("records")).transition[:3], rel=1e-5)


@pytest.mark.parametrize(
    ("values", "edge", "expected"),
    [
        (NOISES, 3.7e-6, (1e-5, 1e-6, 1e-4)),
        (NOISES, 1e-9, (5e-9, 0, 1e-8)),
        (NOISES[1:], 3.7e-6, (1e-5, 1e-6, 1e-4)),
        ({"values": [1e-3, 2e-3, 8e-3, 16e-3], "log": True}, 3e-3, (4e-3, 2e-3, 8e-3)),
        ([0.001, 0.101, 0.201, 0.301], 0.15, (0.151, 0.101, 0.201)),
    ],
)
def test_an_axis_over_decades_is_fitted_as_one(tmp_path, values, edge, expected):
    point, *ends = band(made_up(along("noise", values), tmp_path, lambda row: mse(row["noise"] < edge)))
    assert ends == pytest.approx(expected[1:], rel=1e-5, abs=0)
    assert point == pytest.approx(expected[0], rel=0.1, abs=0)


@pytest.mark.parametrize("show", ["success", "phase"])
def test_an_axis_over_decades_is_drawn_as_one_with_its_zero(tmp_path, show):
    config = along("noise", NOISES, grid={"gamma": [0, 1], "noise": NOISES}, trials=2)
    (axes,) = rendered(panel(show=show), made_up(config, tmp_path, lambda row: mse(row["noise"] < 1e-5))).axes
    upright = show == "phase"
    pixels = axes.transData.transform(np.column_stack([NOISES, NOISES]))[:, int(upright)]
    np.testing.assert_allclose(np.diff(pixels), np.ptp(pixels) / 4)
    assert 0.02 < (pixels[0] - axes.bbox.min[int(upright)]) / np.ptp(pixels) < 0.2
    assert (axes.yaxis if upright else axes.xaxis).get_ticklabels()[0].get_text() == "0"


def test_a_band_holds_no_value_that_the_parameter_cannot_have(tmp_path):
    config = along("alpha", [0.1, 0.2, 0.4, 0.6], trials=3)
    assert band(made_up(config, tmp_path, lambda row: mse(row["trial"] < 1 + (row["m"] > 5) + (row["m"] > 20))))[1] == 0


@pytest.mark.parametrize(("first", "edge", "ends"), [(0, "rising", (3, 4)), (3, "falling", (6, 7))])
def test_the_edge_of_a_hump_is_named(tmp_path, first, edge, ends):
    tables = made_up(along("gamma", list(range(first, first + 9))), tmp_path, lambda row: mse(3 < row["gamma"] < 7))
    assert (tables.transitions["success_is"][0], band(tables)[1:]) == (edge, ends)


def test_a_status_speaks_only_of_the_cells_that_ran(tmp_path):
    tables = made_up(along("gamma", [0, 1, 2], refine={"stride": 2}), tmp_path, lambda row: mse(row["gamma"] == 1))
    assert tables.transitions["status"][0].endswith("below 50% throughout the cells that ran")


def test_a_band_refined_to_a_precision_is_15_percent_wider():
    cells = [{"gamma": x, "successes": round(50 * expit(x)), "trials": 50} for x in np.linspace(-3, 3, 13)]
    axes = [{"name": "gamma", "log": False}]
    plain, refined = (Line.of({"axes": axes, "refine": own}, cells).transition for own in (None, {"width": 1}))
    assert refined.high - refined.low == pytest.approx(1.15 * (plain.high - plain.low))


@pytest.mark.parametrize("status", ["diverged", "timeout", "error"])
def test_a_trial_that_did_not_end_well_fails_whatever_its_error(tmp_path, status):
    tables = made_up(tiny(), tmp_path, lambda row: {"mse": 1e-9} | ({"status": status} if row["trial"] else {}))
    assert list(tables.summary["successes"]) == [1] * 4


def zeros(problem):
    return problem.result(np.zeros(problem.matrix.shape[1]), "converged", 1)


@pytest.mark.parametrize(
    ("variance", "success", "warned"),
    [(1e-6, None, True), (1, None, False), (1, {"error_db": 4}, True), (1, {"error_db": 3}, False)],
)
def test_a_criterion_that_zero_would_meet_is_warned_of(tmp_path, caplog, variance, success, warned):
    config = tiny(grid={"variance": [variance]}, solvers=["test_tables:zeros"], success=success)
    tables = tables_of(config, tmp_path)
    tables.write(paths := table_paths(tmp_path, tmp_path, "sweep"))
    warning, caption = "zero would count as a success in 4 of 4 trials", caption_of(tables, show="success")
    for text in (caplog.text, caption, "".join(read_document(paths["about"]).get("warnings", []))):
        assert (warning in text) == warned
    assert list(tables.trials["success"]) == [warned] * 4


def test_the_warning_needs_no_solver_that_returns_zero(tmp_path, caplog):
    made_up(tiny(success={"mse": 0.2}), tmp_path, lambda _: 1e-8)  # the signal's mean square is 0.1
    assert "zero would count as a success in 16 of 16 trials" in caplog.text


@pytest.mark.parametrize("show", ["error", "error_db"])
@pytest.mark.parametrize("steady", [2e-5, 1e-14])
def test_exact_recoveries_do_not_reverse_a_ranking(tmp_path, show, steady):
    def outcome(row):
        return steady if row["solver"] == "swamp" else 0.0 if row["trial"] else 0.01

    tables = made_up(tiny(grid={"gamma": [0]}, trials=25), tmp_path, outcome)
    for column in ("mean_log10_mse", "mean_error_db"):
        assert tables.summary[column].is_monotonic_increasing
    swamp, amp = (curve(chart_of(tables, show=show), name).y[0] for name in ("SwAMP", "AMP"))
    assert swamp < amp == pytest.approx(np.log10(0.01 / 25) if show == "error" else 10 * np.log10(0.1 / 25), rel=1e-5)


def test_exact_recoveries_do_not_put_a_solver_behind_either(tmp_path):
    def outcome(row):
        return 0.1 if row["trial"] < (1 if row["solver"] == "swamp" else 2) else 1e-8 * (row["solver"] == "amp")

    summary = made_up(tiny(grid={"gamma": [0]}, trials=25), tmp_path, outcome).summary
    assert list(summary["mean_log10_mse"]) == pytest.approx(np.log10([0.1 / 25, 0.2 / 25]), rel=1e-5)


def test_without_exact_recoveries_the_logarithms_are_averaged(tmp_path):
    tables = made_up(tiny(trials=2), tmp_path, lambda row: mse(row["trial"]))
    assert list(tables.summary["mean_log10_mse"]) == [-4.5] * 4
    assert list(tables.summary["mean_error_db"]) == [-35] * 4


def test_the_caption_says_that_only_the_direction_counts(tmp_path):
    tables = made_up(tiny(success={"error_db": -40}), tmp_path, lambda _: 1e-8)
    assert "direction error < -40 dB: only the direction counts" in caption_of(tables, show="success")


def test_a_label_is_text_in_every_table_and_comes_back_whole(tmp_path):
    labels = ["=1+1", "'=1+1", "-1", "@a, b", "+x", "'tis"]
    solvers = [{"method": "amp", "label": label} for label in labels]
    fixed, grid = {"rho": 0.1, "noise": 1e-8, "mean": -1}, {"n": [20], "alpha": [0.1, 0.9]}
    run, _ = run_here(tiny(fixed=fixed, grid=grid, solvers=solvers, trials=1, trace=True), tmp_path)
    out = tmp_path / "out"
    assert CliRunner().invoke(main, ["replot", str(run.results_folder), "-o", str(out)]).exit_code == 0
    for table in ("tables", "traces", "summary", "transitions", "limits"):
        with (out / table / "sweep.csv").open(newline="", encoding="utf-8") as file:
            stored = {row["solver"] for row in csv.DictReader(file)}
        assert stored == {"'=1+1", "''=1+1", "'-1", "'@a, b", "'+x", "'tis"}
    assert set(pd.read_csv(out / "summary/sweep.csv")["mean"]) == {-1}
    tables = Tables.read(table_paths(out, out, "sweep"))
    for table in (tables.trials, tables.traces, tables.summary, tables.transitions):
        assert list(table["solver"].unique()) == labels
