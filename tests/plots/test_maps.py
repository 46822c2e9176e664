"""Boundaries in any direction, and maps of the winner."""

from dataclasses import replace

import numpy as np
import pytest
from charted import DEFAULT, caption_of, chart_of, curve, drawing, named, panel, rendered
from made_up import made_up, mse
from matplotlib.colors import to_rgb
from matplotlib.path import Path
from runs import tiny

from swamp.plots.chart import CELLS
from swamp.plots.scales import shares

GRID = {"gamma": {"start": 0, "stop": 10, "step": 1}, "alpha": {"start": 0.1, "stop": 0.9, "step": 0.1}}
SHAPES = {
    "wall": lambda gamma, alpha: gamma < 4.5 and alpha > 0.25,
    "upper edge": lambda gamma, alpha: 0.25 < alpha < 0.65,
    "island": lambda gamma, alpha: 2.5 < gamma < 7.5 and 0.25 < alpha < 0.65,
}
ON_THE_EDGE = {"wall": [(4.5, 0.7), (2, 0.25)], "upper edge": [(5, 0.25), (5, 0.65)]}
ON_THE_EDGE["island"] = [(2.5, 0.45), (7.5, 0.45), (5, 0.25), (5, 0.65)]


def mapped(folder, outcome, grid=GRID, **changes):
    config = tiny(**{"fixed": {"n": 100, "rho": 0.1, "noise": 1e-8}, "grid": grid, "solvers": ["swamp"]} | changes)
    return made_up(config, folder, outcome)


def covers(mark, point):
    points = np.column_stack([mark.x, mark.y])
    rings = np.split(points, np.flatnonzero(np.isnan(mark.x)))
    return any(Path(ring[~np.isnan(ring[:, 0])]).contains_point(point) for ring in rings if len(ring) > 2)


def grey(colour):
    return np.dot(to_rgb(colour), [0.299, 0.587, 0.114])


@pytest.mark.parametrize("shape", SHAPES)
def test_a_boundary_is_drawn_in_any_direction_with_its_band(tmp_path, shape):
    tables = mapped(tmp_path, lambda row: mse(SHAPES[shape](row["gamma"], row["alpha"])))
    for show in ("phase", "lines"):
        chart = chart_of(tables, show=show)
        bands = [mark for mark in chart.marks if mark.look.area and mark.solver == "swamp"]
        assert all(any(covers(band, point) for band in bands) for point in ON_THE_EDGE[shape])
        assert not any(covers(band, point) for band in bands for point in [(3.5, 0.45), (9, 0.85)])
        lines = named(chart, "SwAMP")
        assert len(lines) == 1 + (shape == "upper edge")
        assert ((lines[0].x[0], lines[0].y[0]) == (lines[0].x[-1], lines[0].y[-1])) == (shape == "island")
    assert rendered(panel(show="phase"), tables).axes[0].patches


def test_a_caption_of_twelve_maps_is_short_and_failure_is_dark(tmp_path):
    solvers = [
        {"method": "swamp", "label": f"s{k}", "options": {"max_iter": k + 1}, "trials": 1 + k % 5} for k in range(12)
    ]
    grid = {"gamma": [0, 3, 6, 9], "alpha": [0.2, 0.5, 0.8]}
    tables = mapped(tmp_path, lambda row: mse(row["gamma"] < 2 * row["trial"] + 1), grid, solvers=solvers)
    charts, _, caption = drawing(DEFAULT, tables)
    assert len(charts) == 12
    assert len(caption.split()) < 50
    assert "1–5 trials a point" in caption
    assert np.ptp([grey(colour) for colour in charts[0].map.shades.colours]) > 0.4


@pytest.mark.parametrize(("succeeds", "state"), [(True, "succeeds"), (False, "fails")])
def test_a_solver_without_a_boundary_says_on_which_side_it_is(tmp_path, succeeds, state):
    tables = mapped(tmp_path, lambda _: mse(succeeds), {"gamma": [0, 1], "alpha": [0.2, 0.5]})
    assert list(chart_of(tables, show="lines").legend) == [f"SwAMP ({state} throughout)"]


def test_cells_that_refinement_skipped_take_the_shade_of_the_nearest_and_open_no_trials(tmp_path):
    tables = mapped(tmp_path, lambda row: mse(row["alpha"] > 0.45))
    near = tables.summary["alpha"].isin([0.4, 0.5]) | (tables.summary["gamma"] % 5 == 0)
    summary = tables.summary[near].reset_index(drop=True)
    tables = replace(tables, about=tables.about | {"refine": {"stride": 4, "pilot": 4}}, summary=summary)
    chart = chart_of(tables, show="phase")
    assert chart.map.values.tolist() == [[0] * 11] * 4 + [[1] * 11] * 5
    assert (chart.map.cells >= 0).sum() == len(curve(chart, "has trials").x) == len(summary)
    assert "shaded like the nearest" in caption_of(tables, show="phase")


def test_a_coarse_grid_does_not_reach_below_zero(tmp_path):
    tables = mapped(tmp_path, lambda _: 0.1, {"gamma": [1, 30], "alpha": [0.1, 0.9]})
    for show in ("phase", "lines", "winner"):
        chart = chart_of(tables, show=show)
        assert chart.x.limits[0] == chart.y.limits[0] == 0


@pytest.fixture(scope="module")
def contest(tmp_path_factory):
    """Nothing succeeds at low α. AMP is the faster at low γ, as fast at γ = 4 and 5, and fails beyond."""

    def outcome(row):
        is_amp = row["solver"] == "amp"
        succeeds = row["alpha"] > 0.25 and not (is_amp and row["gamma"] > 5)
        seconds = (1 + row["trial"]) * (0.5 if is_amp and row["gamma"] != 4 and row["gamma"] != 5 else 1)
        return {"mse": mse(succeeds) * (2 if is_amp else 1), "seconds": seconds}

    return mapped(tmp_path_factory.mktemp("contest"), outcome, solvers=["swamp", "amp"])


def colour_at(chart, x, y):
    own = chart.map
    return own.shades.colours[int(own.values[np.searchsorted(own.y, y) - 1, np.searchsorted(own.x, x) - 1])]


def test_each_cell_has_its_winner_or_its_tie_or_none(contest):
    chart = chart_of(contest, show="winner")
    areas = {name: entry.look.area for name, entry in chart.legend.items()}
    assert list(areas) == ["SwAMP", "AMP", "tie", "none succeeds"]
    assert [colour_at(chart, *at) for at in [(1, 0.6), (8, 0.6), (1, 0.1)]] == [
        areas[name] for name in ("AMP", "SwAMP", "none succeeds")
    ]
    stripes = [mark for mark in chart.marks if mark.layer == CELLS]
    assert {mark.look.area for mark in stripes} == {areas["SwAMP"], areas["AMP"]}
    for mark in stripes:
        assert [np.nanmin(mark.x), np.nanmax(mark.x), np.nanmin(mark.y)] == pytest.approx([3.5, 5.5, 0.25])
        assert 0.3 < np.mean([covers(mark, (4.2, alpha)) for alpha in np.linspace(0.3, 0.9, 200)]) < 0.5
    assert chart.map.remarks[5, 1] == "AMP: wins, seconds 1.11\nSwAMP: beaten, seconds 2.21"
    assert contest.summary["solver"][chart.map.cells[5, [1, 8]]].tolist() == ["amp", "swamp"]


def test_winners_can_be_told_apart_in_grey(contest):
    chart = chart_of(contest, show="winner")
    assert np.diff(sorted(grey(entry.look.area) for name, entry in chart.legend.items() if name != "tie")).min() > 0.07
    for name, (low, high) in {"AMP": (-0.5, 5.5), "SwAMP": (3.5, 10.5)}.items():
        x = np.concatenate([mark.x for mark in chart.marks if mark.look.marker == chart.legend[name].look.marker])
        assert low < x.min() < x.max() < high
        assert np.ptp(shares(chart.x, x)) > 0.3


def test_the_winner_by_error_names_who_never_wins(contest):
    assert list(chart_of(contest, show="winner", by="mse").legend) == ["SwAMP", "none succeeds"]
    caption = caption_of(contest, show="winner", by="mse")
    assert "the least MSE" in caption
    assert "never best: AMP" in caption


def test_maps_of_winners_share_one_legend(contest):
    panels = [{"experiment": "sweep", "show": "winner", "by": by} for by in ("mse", "seconds")]
    (legend,) = rendered({"panels": panels, "columns": 2, "caption": None}, contest).legends
    assert [text.get_text() for text in legend.get_texts()][:2] == ["SwAMP", "AMP"]


def test_no_solver_wins_only_because_refinement_took_its_rival_elsewhere(tmp_path):
    def outcome(row):
        is_amp = row["solver"] == "amp"
        return {"mse": mse(row["alpha"] > (0.55 if is_amp else 0.25)), "seconds": 1.0 + is_amp}

    tables = mapped(tmp_path, outcome, solvers=["swamp", "amp"])
    ran = "alpha in (0.1, 0.9) or (solver == 'swamp' and alpha < 0.35) or (solver == 'amp' and alpha in (0.5, 0.6))"
    kept = {name: getattr(tables, name).query(ran).reset_index(drop=True) for name in ("summary", "trials")}
    chart = chart_of(replace(tables, about=tables.about | {"refine": {"stride": 8, "pilot": 4}}, **kept), show="winner")
    assert {colour_at(chart, 5, alpha) for alpha in (0.3, 0.5, 0.6, 0.9)} == {chart.legend["SwAMP"].look.area}
    assert colour_at(chart, 5, 0.2) == chart.legend["none succeeds"].look.area
