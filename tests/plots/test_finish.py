"""What a config can say of a figure's looks, and the faults of looks that a reader would notice."""

import re
from dataclasses import make_dataclass

import jinja2
import matplotlib as mpl
import numpy as np
import pytest
from charted import caption_of, chart_of, curve, named, rendered, theories
from docutils.core import publish_doctree
from made_up import made_up, mse
from runs import ROOT, planned, tiny

from swamp import theory
from swamp.channels import Gaussian
from swamp.experiments.config.mistakes import ConfigError
from swamp.plots.chart import BARS, BEHIND
from swamp.plots.compose import compose
from swamp.priors import BernoulliGauss

TEXT = r"cost in $ <b> and $\bad{"


def one(problem):
    return problem.result(np.zeros(problem.matrix.shape[1]), "converged", 1)


def two(problem):
    return one(problem)


def three(problem):
    return one(problem)


def configured(panels, other=None, top=None, **changes):
    """The experiment `sweep`, one like it but for `other`, and a figure of these panels."""
    config = tiny({"figures": {"f": {"panels": panels}}} | (top or {}), **changes)
    config["experiments"]["other"] = config["experiments"]["sweep"] | (other or {})
    return config


def figure_of(config, folder, outcome=lambda row: 10.0 ** -(3 + row["trial"])):
    tables = {name: made_up(config, folder, outcome, name) for name in config["experiments"]}
    return planned(config).layouts["f"], tables


def test_a_panel_lays_several_experiments_over_one_another(tmp_path):
    other = {"fixed": {"n": 128, "rho": 0.1, "alpha": 0.6, "noise": 1e-4}, "grid": {"gamma": [0, 2, 9]}}
    config = configured([{"experiment": ["sweep", "other"]}], other, solvers=["swamp"])
    (chart,), _, caption = compose(*figure_of(config, tmp_path))
    first, second = curve(chart, "SwAMP, sweep"), curve(chart, "SwAMP, other")
    assert (list(first.x), list(second.x), second.experiment) == ([0, 5], [0, 2, 9], "other")
    assert first.look.marker != second.look.marker
    assert chart.x.limits[1] > 9
    assert [mark.look.colour for mark in theories(chart)] == [first.look.colour, second.look.colour]
    assert "ρ = 0.1, α = 0.6; 4 trials a point" in caption
    assert caption.endswith("(other) N = 128, Δ = 0.0001. (sweep) N = 64, Δ = 1e-8.")


def test_boundaries_of_several_experiments_share_their_axes_and_a_threshold(tmp_path):
    fixed, grid = {"n": 100, "noise": 0}, {"rho": [0.1, 0.2], "alpha": [0.2, 0.8]}
    other = {"grid": grid | {"rho": [0.3, 0.5]}, "solvers": ["vamp"]}
    config = configured([{"experiment": ["sweep", "other"], "show": "lines"}], other, fixed=fixed, grid=grid)
    (chart,) = compose(*figure_of(config, tmp_path, lambda row: mse(row["alpha"] > 0.5))).charts
    assert list(chart.legend) == ["SwAMP, sweep", "AMP, sweep", "VAMP, other", "AMP threshold"]
    assert chart.x.limits == pytest.approx((0.05, 0.6))


def test_labels_limits_scales_colours_and_a_style_reach_the_print(tmp_path):
    axes = {"x": {"label": TEXT, "limits": [0.5, None], "scale": "log"}, "y": {"limits": ["1/4", 2]}}
    top = {"colours": {"swamp": "crimson", "amp": "#00FF00"}, "style": "dark_background"}
    config = configured([{"experiment": "sweep", "show": "success", **axes}], top=top, grid={"gamma": [1, 5]})
    config["figures"]["f"]["colours"] = {"amp": "tab:blue"}
    figure = rendered(*figure_of(config, tmp_path))
    (drawn,) = figure.axes
    assert (drawn.get_xlabel(), drawn.get_xscale(), drawn.get_ylim()) == (TEXT, "log", (0.25, 2))
    assert 0.5 == drawn.get_xlim()[0] < 5 < drawn.get_xlim()[1]
    assert {line.get_label(): line.get_color() for line in drawn.lines}.items() >= {
        ("SwAMP", "#dc143c"),
        ("AMP", "#1f77b4"),
    }
    assert figure.get_facecolor() == (0, 0, 0, 1)
    assert mpl.rcParams["figure.facecolor"] == "white"
    assert planned(config).layouts["other"]["colours"]["amp"] == "#00ff00"


def test_a_style_file_is_kept_with_the_run_and_cannot_turn_text_into_tex(tmp_path):
    (file := tmp_path / "mine.mplstyle").write_text("axes.facecolor: red\ntext.usetex: True\n")
    config = configured([{"experiment": "sweep", "show": "success", "title": TEXT}], top={"style": str(file)})
    layout, tables = figure_of(config, tmp_path)
    file.write_text("axes.facecolor: no such colour\n")
    assert rendered(layout, tables).axes[0].get_facecolor() == (1, 0, 0, 1)
    with pytest.raises(ConfigError, match="cannot read this style"):
        planned(config)


@pytest.mark.parametrize("limits", [[20, None], [None, -3], [2, 3]])
def test_limits_that_leave_out_every_point_still_give_an_axis(tmp_path, limits):
    config = configured([{"experiment": "sweep", "show": "success", "x": {"limits": limits}}])
    low, high = rendered(*figure_of(config, tmp_path)).axes[0].get_xlim()
    assert low < high
    assert [end if given is not None else None for end, given in zip((low, high), limits, strict=True)] == limits


@pytest.mark.parametrize(
    ("keys", "top", "message"),
    [
        ({"x": {"limits": [3, 1]}}, {}, "limits must be [lower, upper]"),
        ({"x": {"limits": [1]}}, {}, "x.limits"),
        ({"x": {"scale": "logg"}}, {}, "the nearest valid name is 'log'"),
        ({"x": {"lable": "a"}}, {}, "the nearest valid name is 'label'"),
        ({"y": {"scale": "log"}}, {}, "y: show: error draws logarithms already"),
        ({"show": "seconds", "y": {"limits": [0, 1]}}, {}, "y: the limits of a logarithmic axis must be positive"),
        ({"experiment": "other", "x": {"scale": "log"}}, {}, "x: its values go to 0 or below"),
        ({"experiment": ["sweep", "other"]}, {}, "sweep runs over gamma, other runs over mean"),
        ({"experiment": ["sweep", "others"]}, {}, "unknown experiment 'others'"),
        ({"experiment": ["sweep", "other"], "show": "phase"}, {}, "has room for one experiment"),
        ({"by": "mse"}, {}, "`by` needs show: winner"),
        ({"show": "winner", "by": "second"}, {}, "the nearest valid name is 'seconds'"),
        ({"show": "winner"}, {}, "show: winner needs two axes"),
        ({}, {"colours": {"swamp": "blurple"}}, "colours.swamp = 'blurple': is no colour"),
        ({}, {"colours": {"swamp": None}}, "needs its quotes"),
        ({}, {"colours": {"swomp": "red"}}, "unknown solver label 'swomp'"),
        ({}, {"style": "ggplt"}, "the nearest valid name is 'ggplot'"),
    ],
)
def test_a_mistake_in_a_figure_is_named_when_the_config_is_read(keys, top, message):
    with pytest.raises(ConfigError, match=re.escape(message)):
        planned(configured([{"experiment": "sweep"} | keys], {"grid": {"mean": [-1, 1]}}, top))


def test_own_solvers_keep_one_look_across_panels_and_have_plain_names(tmp_path):
    ours = [f"test_finish:{name}" for name in ("one", "two", "three")]
    many = [{"method": ours[0], "label": f"copy {k}"} for k in range(6)]
    panels = [{"experiment": name, "show": "success"} for name in ("sweep", "other")]
    config = configured(panels, {"solvers": [*many, *ours[::-1]], "trials": 2}, solvers=ours, prior="test_panels:Signs")
    (first, second), _, caption = compose(*figure_of(config, tmp_path))
    assert list(first.legend) == ["one", "two", "three"]
    assert first.legend.items() <= second.legend.items()
    for part in ("colour", "marker"):
        assert len({getattr(entry.look, part) for entry in second.legend.values()}) == 9
    assert "Signs signals" in caption
    assert "test_" not in caption


def test_bars_that_would_overlap_stand_apart_and_their_points_stay(tmp_path):
    tables = made_up(tiny(solvers=["swamp", "amp", "vamp"]), tmp_path, lambda row: mse(row["trial"] % 2))
    chart = chart_of(tables, show="success")
    places = sorted(mark.x[3] for mark in chart.marks if mark.layer == BARS)
    assert np.diff(places).min() > 0.005 * np.ptp(chart.x.limits)
    assert places == pytest.approx([5] * 3, abs=0.01 * np.ptp(chart.x.limits))
    assert all(list(curve(chart, name).x) == [0, 5] for name in chart.legend)


def test_traces_show_the_trials_that_end_apart_from_the_median(tmp_path):
    def outcome(row):
        trace = [0.1, 1e-3, 1e-8] if row["trial"] < 6 else [0.1, 1, 50]
        return {"mse": trace[-1], "trace": trace}

    tables = made_up(tiny(grid={"gamma": [1.8]}, solvers=["amp"], trials=20, trace=True), tmp_path, outcome)
    chart = chart_of(tables, show="traces")
    assert curve(chart, "AMP, γ = 1.8 (6 of 20 succeed)").y[-1] == 50
    (single,) = (mark for mark in chart.marks if mark.layer == BEHIND)
    assert not single.look.area
    assert sorted(single.y[single.x == 3]) == [1e-8] * 6 + [50] * 14


def test_theory_without_noise_is_seen_and_one_out_of_sight_is_not_listed(tmp_path):
    config = tiny(fixed={"n": 100, "rho": 0.1, "noise": 0}, grid={"alpha": [0.6, 0.8]}, solvers=["swamp"])
    tables = made_up(config, tmp_path, lambda _: 1e-11)
    chart = chart_of(tables, show="error")
    assert chart.y.limits[0] < curve(chart, "SwAMP: state evolution").y.max() == -14
    assert "theory's exact recovery is drawn at -14" in caption_of(tables, show="error")
    assert list(chart_of(tables, show="error", y={"limits": [-12, 0]}).legend) == ["SwAMP"]


def test_a_missing_threshold_is_explained_and_a_yardstick_must_be_asked_for(tmp_path):
    grid = {"alpha": [0.2, 0.8], "k_over_m": [0.2, 0.6]}
    config = tiny(prior="finite_alphabet", fixed={"n": 100, "noise": 0}, grid=grid, solvers=["swamp"])
    tables = made_up(config, tmp_path, lambda _: 0.1)
    assert not theories(chart_of(tables, show="lines", l1_line=False))
    assert "ℓ1's threshold is for comparison only" in caption_of(tables, show="lines")
    assert "AMP's threshold depends on the amplitudes" in caption_of(tables, show="lines")
    assert [mark.name for mark in theories(chart_of(tables, show="lines"))] == ["ℓ1 threshold"]


PLAIN = {"method": "amp", "label": "plain", "assumes": {"group_size": 1}}


@pytest.mark.parametrize(("more", "members"), [({"group_size": 4}, 4), ({"group_size": 2, "snapshots": 3}, 6)])
def test_each_solver_gets_the_threshold_of_the_groups_that_it_uses(tmp_path, more, members):
    grid = {"rho": [0.1, 0.2], "alpha": [0.2, 0.8]}
    config = tiny(fixed={"n": 80, "noise": 0} | more, grid=grid, solvers=["swamp", PLAIN])
    tables = made_up(config, tmp_path, lambda _: 0.1)
    chart = chart_of(tables, show="lines")
    for name, size in (("AMP threshold", members), ("AMP threshold, without groups", more.get("snapshots", 1))):
        assert curve(chart, name).y[5] == pytest.approx(theory.amp_threshold(curve(chart, name).x[5], size))
    assert len(theories(chart_of(tables, show="lines", solvers=["swamp"]))) == 1
    assert "plain: without groups" in caption_of(tables, show="lines")


def test_theory_follows_an_axis_of_group_sizes(tmp_path):
    fixed, grid = {"n": 80, "rho": 0.2, "noise": 1e-4}, {"group_size": [1, 2, 4], "alpha": [0.3, 0.8]}
    tables = made_up(tiny(fixed=fixed, grid=grid, solvers=["swamp"]), tmp_path, lambda _: 0.1)
    assert curve(chart_of(tables, show="lines"), "AMP threshold").y == pytest.approx([0.3554, 0.2974, 0.2422], abs=1e-4)
    curves = named(chart_of(tables, show="error", only={"group_size": [1, 4]}), "SwAMP: state evolution")
    errors = [theory.state_evolution(BernoulliGauss(0.2), Gaussian(1e-4), 0.3, group_size=size)[-1] for size in (1, 4)]
    assert [mark.y[0] for mark in curves] == pytest.approx(np.log10(errors), abs=0.02)


def test_a_limit_of_zero_keeps_a_metric_that_spans_decades_on_a_linear_scale(tmp_path):
    config = tiny(solvers=["swamp"], metrics=["support_errors"])
    tables = made_up(config, tmp_path, lambda row: {"mse": 1, "metrics": {"support_errors": 10.0 ** row["gamma"]}})
    assert chart_of(tables, show="support_errors").y.spacing.log
    scale = chart_of(tables, show="support_errors", y={"limits": [0, None]}).y
    assert (scale.spacing.log, scale.limits[0]) == (False, 0)


def test_the_caption_says_which_solver_is_scored_with_the_signals_help(tmp_path):
    tables = made_up(tiny(solvers=["swamp", {"method": "lp", "oracle": True}]), tmp_path, lambda _: 0.1)
    assert "ℓp is scored at its iterate nearest the true signal" in caption_of(tables, show="error")


def test_one_long_name_does_not_make_a_tall_legend(tmp_path):
    labels = [f"solver number {number}" for number in range(11)] + ["the solver with a far longer name"]
    config = configured([{"experiment": "sweep"}], solvers=[{"method": "l1", "label": label} for label in labels])
    texts = rendered(*figure_of(config, tmp_path)).axes[0].get_legend().get_texts()
    assert [" ".join(text.get_text().split()) for text in texts] == labels
    assert len({text.get_window_extent().x0 for text in texts}) == 2


def test_a_model_that_is_defined_again_gets_its_own_theory(tmp_path, monkeypatch):
    """As in a notebook, where the class changes and its name does not."""
    heights = []
    for size in (1.0, 100.0):
        model = make_dataclass("Own", [("variance", float, size)], bases=(BernoulliGauss,), frozen=True)
        monkeypatch.setitem(globals(), "Own", model)
        fixed = {"n": 64, "rho": 0.2, "noise": 1e-4}
        config = tiny(prior=f"{__name__}:Own", fixed=fixed, grid={"alpha": [0.1, 0.2]}, solvers=["swamp"])
        (drawn,) = theories(chart_of(made_up(config, tmp_path, lambda _: 0.1), show="error"))
        heights.append(drawn.y[0])
    assert heights[1] - heights[0] == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize("caption", ["(a) One. (b) Two.", ".. note:: x", "- a: *b* `c` |d| e_ \\ like this::", ":a: b"])
def test_a_caption_stays_text_in_snakemakes_report(caption):
    template = jinja2.Template((ROOT / "workflow/report/figure.rst").read_text())
    (paragraph,) = publish_doctree(template.render(snakemake={"params": {"caption": caption}})).children
    assert (paragraph.tagname, paragraph.astext(), len(paragraph.children)) == ("paragraph", caption, 1)
