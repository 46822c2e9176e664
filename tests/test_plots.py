"""Figures, and the stored run that every release must still draw."""

import json
import shutil

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
import yaml
from click.testing import CliRunner
from runs import ROOT, planned, tables_of, tiny

from swamp.cli.main import main
from swamp.experiments.analysis.tables import Tables
from swamp.experiments.store import table_paths
from swamp.plots.figure import draw_figure
from swamp.plots.style import SETTINGS
from swamp.theory import amp_threshold


def drawn(config, folder):
    paths = table_paths(folder, folder, "sweep")
    tables_of(config, folder).write(paths)
    with mpl.rc_context(SETTINGS):
        figure = draw_figure(next(iter(planned(config).layouts.values())), {"sweep": Tables.read(paths)})
        figure.draw_without_rendering()
    return figure


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_labels_are_drawn_as_typed_and_hide_nothing(tmp_path):
    labels = ["_first $\\bad{$", "NA", "007"]
    solvers = [{"method": "swamp", "label": label, "options": {"damping": k / 10}} for k, label in enumerate(labels)]
    axes = drawn(tiny(solvers=solvers), tmp_path).axes[0]
    assert legend(axes)[:3] == labels
    assert len({bars[0].get_color() for bars in axes.containers}) == 3
    assert not axes.get_legend().get_window_extent().overlaps(axes.get_window_extent())
    assert "N = 64" in axes.get_title("left")
    assert "4 trials" in axes.get_title("left")


def test_a_long_legend_stays_beside_its_panel(tmp_path):
    solvers = [{"method": "swamp", "label": f"variant {k}", "options": {"max_iter": k}} for k in range(1, 25)]
    for axes in drawn(tiny(solvers=solvers, trials=1), tmp_path).axes:
        assert axes.get_legend().get_window_extent().y0 >= axes.get_window_extent().y0


@pytest.mark.parametrize("order", [("rho", "alpha"), ("alpha", "rho")])
def test_two_axes_give_a_phase_diagram_with_its_theory(tmp_path, order):
    values = {"rho": [0.1, 0.6], "alpha": [0.05, 0.5]}
    config = tiny(fixed={"n": 64, "noise": 1e-8}, grid={name: values[name] for name in order}, solvers=["swamp"])
    (axes,) = drawn(config, tmp_path).axes
    assert legend(axes) == ["SwAMP\n(not bracketed at 1 of 2)", "AMP threshold"]
    theory = dict(zip(order, axes.lines[-1].get_data(), strict=True))
    np.testing.assert_allclose(theory["alpha"][5], amp_threshold(theory["rho"][5]))


def test_a_phase_panel_draws_a_map_for_each_solver(tmp_path):
    config = tiny(grid={"mean": [0, 1], "gamma": [0, 30]}, solvers=["swamp", "amp"], trials=1)
    config["figures"] = {"maps": {"panels": [{"experiment": "sweep", "show": "phase"}]}}
    assert [legend(axes)[0].split()[0] for axes in drawn(config, tmp_path).axes] == ["SwAMP", "AMP"]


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
    assert len(drawn(tiny(grid=grid, trials=1), tmp_path).axes) == panels


@pytest.mark.parametrize("stored", sorted((ROOT / "tests/stored").iterdir()), ids=lambda path: path.name)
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
        assert plan["cells"] == plans[name]["cells"]


@pytest.mark.parametrize(("text", "cause"), [('{"format": 99}', "has format 99"), ('{"form', "is damaged")])
def test_a_newer_or_damaged_result_is_named(tmp_path, text, cause):
    shutil.copytree(ROOT / "tests/stored/format1/results", tmp_path / "run")
    batch = next(tmp_path.glob("run/cells/*/*.json"))
    batch.write_text(text)
    result = CliRunner().invoke(main, ["replot", str(tmp_path / "run"), "-o", str(tmp_path / "out")])
    assert result.exit_code == 2
    assert f"{batch} {cause}" in result.output
