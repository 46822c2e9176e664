"""Figures, and the stored run that every release must still draw."""

import json
import shutil
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from charted import curve, drawing, line, panel, rendered
from click.testing import CliRunner
from runs import ROOT, planned, tables_of, tiny

from swamp import theory
from swamp.channels import Gaussian
from swamp.cli.main import main
from swamp.experiments.analysis.tables import Tables
from swamp.experiments.store import table_paths
from swamp.plots.figure import save_figure
from swamp.plots.overlays import TIMED_OUT
from swamp.plots.predictions import Predictions
from swamp.plots.style import solver_looks
from swamp.priors import BernoulliGauss
from swamp.registry import BUILT_IN


def layout_and_tables(config, folder):
    """A config's first layout, and its tables as they are read back."""
    tables_of(config, folder).write(paths := table_paths(folder, folder, "sweep"))
    return next(iter(planned(config).layouts.values())), Tables.read(paths)


def drawn(config, folder):
    return drawing(*layout_and_tables(config, folder))


def with_panel(config, **keys):
    return config | {"figures": {"one": panel(**keys)}}


def test_labels_are_drawn_as_typed_and_hide_nothing(tmp_path):
    labels = ["_first $\\bad{$", "NA", "007"]
    solvers = [{"method": "swamp", "label": label, "options": {"damping": k / 10}} for k, label in enumerate(labels)]
    figure = rendered(*layout_and_tables(tiny(solvers=solvers), tmp_path))
    axes = figure.axes[0]
    assert [text.get_text() for text in axes.get_legend().get_texts()][:3] == labels
    assert len({item.get_color() for item in axes.lines if item.get_label() in labels}) == 3
    assert not axes.get_legend().get_window_extent().overlaps(axes.get_window_extent())
    assert axes.get_title("left") == "(a)"
    assert "N = 64, ρ = 0.1, α = 0.6, Δ = 1e-8; 4 trials a point" in figure.get_label()


def test_a_long_legend_fits_a_column_and_leaves_room_for_the_data(tmp_path):
    solvers = [{"method": "swamp", "label": f"variant {k} " * k, "options": {"max_iter": k}} for k in range(1, 13)]
    figure = rendered(*layout_and_tables(tiny(solvers=solvers, trials=1), tmp_path))
    assert figure.get_figwidth() == 3.4
    for axes in figure.axes:
        box = axes.get_legend().get_window_extent()
        assert all(figure.bbox.contains(*corner) for corner in box.corners())
        assert not any(box.padded(-1).overlaps(other.get_window_extent()) for other in figure.axes)
        assert axes.get_window_extent().height > 1.8 * figure.dpi


def test_each_solver_has_its_own_look_wherever_it_stands():
    def looks(solvers):
        planned_solvers = [{"label": label, "settings": {"method": m, "options": {}}} for label, m in solvers]
        return solver_looks(planned_solvers, {})

    solvers = [(method, method) for method in BUILT_IN["method"]]
    styles = looks(solvers)
    assert len({style.marker for style in styles.values()}) == len({style.colour for style in styles.values()})
    assert len({style.marker for style in styles.values()}) == len(solvers)
    extra = [("damped", "swamp"), ("mine", "my_pieces:ridge")]
    assert looks(extra + solvers[::-1]) == looks(solvers + extra)
    assert looks(extra + solvers).items() >= styles.items()


def test_the_caption_is_written_beside_a_bare_pdf(tmp_path):
    paths = [tmp_path / f"one.{ending}" for ending in ("png", "pdf", "txt")]
    save_figure(panel(show="success") | {"caption": "Mine."}, {"sweep": tables_of(tiny(), tmp_path)}, paths)
    assert paths[2].read_text("utf-8").startswith("Mine. Gaussian matrices; Bernoulli–Gauss signals")
    assert b"/MediaBox [ 0 0 244.8 " in paths[1].read_bytes()


@pytest.mark.parametrize("show", ["error", "success", "seconds", "traces", "phase", "lines"])
def test_trials_that_ran_out_of_time_are_shown(tmp_path, show):
    config = tiny(grid={"mean": [0, 1], "gamma": [0, 1]}, solvers=["swamp"], trace=True, trials=2)
    tables = tables_of(config, tmp_path)
    tables.summary.loc[1, "timed_out"] = 1
    figure = drawing(panel(show=show), tables)
    assert "1 out of time" in list(figure.charts[0].legend)
    assert "1 of the trials ran out of time" in figure.caption
    marks = [mark.x for mark in figure.charts[0].marks if mark.look == TIMED_OUT]
    assert [len(points) for points in marks] == [1] * (show != "traces")


def test_traces_are_drawn_when_no_trial_left_one(tmp_path):
    tables = tables_of(tiny(solvers=["swamp"], trace=True, trials=1), tmp_path)
    tables.summary["timed_out"] = 1
    tables = replace(tables, traces=tables.traces[:0])
    assert "2 of the trials ran out of time" in drawing(panel(show="traces"), tables).caption


@pytest.mark.parametrize("order", [("rho", "alpha"), ("alpha", "rho")])
def test_two_axes_give_a_phase_diagram_with_its_theory(tmp_path, order):
    values = {"rho": [0.1, 0.6], "alpha": [0.05, 0.5]}
    config = tiny(fixed={"n": 64, "noise": 1e-8}, grid={name: values[name] for name in order}, solvers=["swamp"])
    figure = drawn(config, tmp_path)
    (chart,) = figure.charts
    assert list(chart.legend) == ["SwAMP", "AMP threshold"]
    drawn_line = dict(zip(order, line(chart, "--"), strict=True))
    np.testing.assert_allclose(drawn_line["alpha"][5], theory.amp_threshold(drawn_line["rho"][5]), rtol=1e-6)


def test_regions_end_where_noise_leaves_no_transition(tmp_path):
    grid = {"noise": {"values": [1e-8, 1e-4, 1e-2], "log": True}, "m": [10, 40]}
    config = tiny(fixed={"n": 64, "rho": 0.2}, grid=grid, solvers=["amp"], trials=1)
    figure = drawn(with_panel(config, show="phase", regions=True), tmp_path)
    assert list(figure.charts[0].legend)[-3:] == ["impossible", "hard", "easy"]
    np.testing.assert_allclose(line(figure.charts[0], "-.")[1] / 64, [0.2591, 0.3322, np.nan], atol=1e-4)
    assert "there is no transition" in figure.caption


@pytest.mark.parametrize(
    ("ensemble", "prior", "expected"),
    [
        ("complex_gaussian", "bernoulli_gauss", lambda rho: theory.l1_threshold(rho) / 2),
        ("fourier", "complex_bernoulli_gauss", lambda rho: theory.l1_threshold(rho, is_complex=True)),
        ("fourier", "bernoulli_gauss", lambda rho: 1 - np.sqrt(1 - theory.l1_threshold(rho))),
        ("dct", "bernoulli_gauss", theory.l1_threshold),
    ],
)
def test_complex_and_operator_ensembles_have_their_lines(tmp_path, ensemble, prior, expected):
    grid = {"rho": [0.1, 0.3], "alpha": [0.1, 0.7]}
    config = tiny(ensemble=ensemble, prior=prior, fixed={"n": 64, "noise": 0}, grid=grid, solvers=["vamp"], trials=1)
    (chart,) = drawn(with_panel(config, show="lines", regions=True), tmp_path).charts
    rho, alpha = line(chart, ":")
    assert alpha[5] == pytest.approx(expected(rho[5]))
    assert (line(chart, "-.")[1] < line(chart, "--")[1]).all()


def test_an_error_panel_draws_the_optimal_error_below_state_evolution(tmp_path):
    config = tiny(fixed={"n": 100, "rho": 0.2, "noise": 1e-4}, grid={"alpha": [0.3, 0.4]}, solvers=["amp"], trials=1)
    (chart,) = drawn(with_panel(config, bayes_optimal=True), tmp_path).charts
    (alpha, reached), (_, optimal) = line(chart, "--"), line(chart, ":")
    assert alpha[optimal < reached - 0.5][[0, -1]] == pytest.approx([0.3322, 0.3568], abs=1e-3)


@pytest.mark.parametrize(
    ("ensemble", "grid"), [("conditioned", {"condition": [1, 100]}), ("low_rank", {"eta": [1, 2]})]
)
def test_vamp_is_drawn_with_its_state_evolution(tmp_path, ensemble, grid):
    fixed = {"n": 256, "rho": 0.1, "alpha": 0.5, "noise": 1e-5}
    figure = drawn(tiny(ensemble=ensemble, fixed=fixed, grid=grid, solvers=["vamp"], trials=8), tmp_path)
    assert list(figure.charts[0].legend) == ["VAMP", "VAMP: state evolution"]
    measured = curve(figure.charts[0], "VAMP").y
    np.testing.assert_allclose(measured, line(figure.charts[0], "--")[1], atol=0.2)


def test_theory_of_own_pieces_and_files_is_replayed_without_them(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "examples/own_pieces")
    np.save(tmp_path / "matrix.npy", np.random.default_rng(0).normal(0, 1 / 8, (48, 64)))
    fixed = {"path": str(tmp_path / "matrix.npy"), "rho": 0.1, "noise": 0.05}
    config = tiny(ensemble="file", prior="my_pieces:Spikes", fixed=fixed, grid={"m": [24, 48]}, trials=1)
    config["experiments"]["sweep"]["solvers"] = ["vamp"]
    tables, layout, live = tables_of(config, tmp_path), panel(show="error", bayes_optimal=True), Predictions()
    first = drawing(layout, tables, live).charts[0]
    live.write(tmp_path / "theory.json")
    (tmp_path / "matrix.npy").unlink()
    monkeypatch.setitem(sys.modules, "my_pieces", None)
    again = drawing(layout, tables, Predictions.read(tmp_path / "theory.json")).charts[0]
    for dashes in ("--", ":"):
        np.testing.assert_array_equal(line(again, dashes), line(first, dashes))
    assert "was not stored" in drawing(layout, tables, Predictions.read(tmp_path / "absent.json")).caption
    assert "cannot import the prior" in drawing(layout, tables).caption


def test_the_wave_is_block_state_evolution(tmp_path):
    config = tiny(ensemble="coupled", fixed={"n": 100, "rho": 0.4, "alpha": 0.56, "noise": 1e-8, "blocks": 6}, grid={})
    (chart,) = drawn(with_panel(config, show="wave"), tmp_path).charts
    predicted = theory.coupled_state_evolution(BernoulliGauss(0.4), Gaussian(1e-8), 0.56, blocks=6, max_iter=20)
    np.testing.assert_allclose(10 ** chart.map.values[:, :21], predicted.T)


def test_an_axis_of_sizes_adds_the_limit_to_the_default_figure(tmp_path):
    config = tiny(fixed={"rho": 0.2, "noise": 0}, grid={"n": [40, 80], "alpha": [0.2, 0.8]}, solvers=["amp"], trials=2)
    _, limit, collapse = drawn(config, tmp_path).charts
    assert list(limit.legend)[-1] == "AMP threshold: 0.3554"
    assert list(collapse.legend)[-2:] == ["N = 40", "N = 80"]


def test_a_phase_panel_draws_a_map_for_each_solver(tmp_path):
    config = tiny(grid={"mean": [0, 1], "gamma": [0, 30]}, solvers=["swamp", "amp"], trials=1)
    config["figures"] = {"maps": {"panels": [{"experiment": "sweep", "show": "phase"}]}}
    assert [next(iter(chart.legend)).split()[0] for chart in drawn(config, tmp_path).charts] == ["SwAMP", "AMP"]


@pytest.mark.parametrize(
    ("grid", "panels"),
    [
        ({}, 2),
        ({"dtype": ["float32", "float64"]}, 2),
        ({"gamma": [0], "dtype": ["float32", "float64"]}, 2),
        ({"mean": [0, 1], "dtype": ["float32", "float64"], "gamma": [0, 30]}, 4),
    ],
)
def test_any_grid_has_a_default_figure(tmp_path, grid, panels):
    assert len(drawn(tiny(grid=grid, trials=1), tmp_path).charts) == panels


@pytest.mark.parametrize(
    "stored", sorted(path.parent for path in ROOT.glob("tests/stored/*/results")), ids=lambda path: path.name
)
def test_a_stored_run_still_opens(stored, tmp_path):
    """Never regenerate these folders: each is what a release wrote. Add one for each new format."""
    result = CliRunner().invoke(main, ["replot", str(stored / "results"), "-o", str(tmp_path)])
    assert result.exit_code == 0, result.output
    for table in (stored / "results/tables").glob("*.csv"):
        expected = pd.read_csv(table)
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "tables" / table.name)[expected.columns], expected)
    record = json.loads((stored / "results/run.json").read_text())
    assert {path.stem for path in tmp_path.glob("*.png")} == set(record["layouts"])
    plans = {name: json.loads((stored / "results" / path).read_text()) for name, path in record["plans"].items()}
    for name, plan in planned(yaml.safe_load((stored / "config.yaml").read_text())).plans.items():
        for cell, stored_cell in zip(plan["cells"], plans[name]["cells"], strict=True):
            assert all(cell[key] == stored_cell[key] for key in ("key", "parameters", "problem", "solvers"))


@pytest.mark.parametrize(("text", "cause"), [('{"format": 99}', "has format 99"), ('{"form', "is damaged")])
def test_a_newer_or_damaged_result_is_named(tmp_path, text, cause):
    shutil.copytree(ROOT / "tests/stored/format1/results", tmp_path / "run")
    batch = next(tmp_path.glob("run/cells/*/*.json"))
    batch.write_text(text)
    result = CliRunner().invoke(main, ["replot", str(tmp_path / "run"), "-o", str(tmp_path / "out")])
    assert result.exit_code == 2
    assert f"{batch} {cause}" in result.output


@pytest.mark.parametrize(("kept", "columns", "white"), [([0, 2, 4], 3, False), ([0, 2], 4, True)])
def test_a_solver_on_a_coarser_grid_has_larger_tiles_and_no_holes(tmp_path, kept, columns, white):
    grid = {"gamma": [0, 1, 2, 3, 4], "alpha": [0.2, 0.8]}
    solvers = ["swamp", {"method": "amp", "only": {"gamma": kept}}]
    tables = tables_of(tiny(fixed={"n": 32, "rho": 0.1, "noise": 1e-8}, grid=grid, solvers=solvers, trials=1), tmp_path)
    coarse = panel(show="phase", solvers=["amp"])
    figure = drawing(coarse, tables)
    (chart,) = figure.charts
    assert chart.map.values.shape == (2, columns)
    assert ("not run" in chart.legend) == white
    assert [tables.summary["gamma"][cell] for cell in chart.map.cells[0, : len(kept)]] == kept
