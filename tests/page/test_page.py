"""figures/NAME/index.html, as a file and in a browser."""

import contextlib
import importlib.util
import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from browser import click, drawn_chart, find_chromium, offline_browser, point_at
from click.testing import CliRunner
from made_up import made_up, mse
from runs import ROOT, run_here, tiny

from swamp.cli.main import main
from swamp.experiments.analysis.tables import Tables
from swamp.experiments.store import read_document, table_paths
from swamp.page.save import save_page
from swamp.plots.predictions import Predictions

MARKUP = "=1+1</script><img src=x onerror='document.title=1'><b>\"$a$\", &amp;"


def write_page(folder, results, layouts, tables, scorecard=None):
    save_page(folder / "index.html", results, layouts, tables, dict.fromkeys(layouts, Predictions({})), scorecard)
    return (folder / "index.html").read_text(encoding="utf-8")


def charts_in(html):
    return [chart for text in re.findall('"application/json">(.*?)</script>', html) for chart in json.loads(text)[0]]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Curves and maps of two solvers, one of which has markup for a label."""
    folder = tmp_path_factory.mktemp("page")
    curves = [{"show": show, "only": {"rho": [0.1]}, "title": MARKUP} for show in ("error", "seconds", "traces")]
    figures = {"curves": curves, "maps": [{"show": "phase"}, {"show": "lines"}]}
    top = {name: {"panels": [{"experiment": "sweep"} | panel for panel in own]} for name, own in figures.items()}
    config = tiny(
        {"figures": {name: layout | {"caption": MARKUP} for name, layout in top.items()}},
        fixed={"n": 64, "noise": 1e-8},
        grid={"rho": [0.1, 0.2], "alpha": [0.125, 0.25, 0.75, 0.875]},
        solvers=["swamp", {"method": "amp", "label": MARKUP}],
        trials=3,
        trace=True,
    )
    planned, plans = run_here(config, folder)
    Tables.aggregate(plans["sweep"], planned.results_folder).write(paths := table_paths(folder, folder, "sweep"))
    tables = Tables.read(paths)
    scorecard = pd.DataFrame({"claim": [MARKUP], "verdict": ["differs"]})
    write_page(folder, planned.results_folder, planned.layouts, {"sweep": tables}, scorecard)
    return folder, tables


@pytest.fixture(scope="module")
def browser():
    if not find_chromium() or not importlib.util.find_spec("playwright"):
        pytest.skip("the page is not tried in a browser: that needs chromium on the PATH, and playwright")
    with offline_browser() as context:
        yield context


@pytest.fixture(scope="module")
def opened(browser, run):
    page, trouble = browser.new_page(), []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("request", lambda request: request.url.startswith(("file:", "data:", "blob:")) or trouble.append(request))
    page.goto((run[0] / "index.html").as_uri())
    return page, trouble


@pytest.fixture
def page(opened):
    page, trouble = opened
    yield page
    page.keyboard.press("Escape")
    assert not trouble


def cell(tables, **place):
    return tables.summary.loc[(tables.summary[list(place)] == pd.Series(place)).all(axis=1)].iloc[0]


def test_hover_gives_values_and_intervals(page, run):
    row = cell(run[1], solver="swamp", rho=0.1, alpha=0.75)
    text = point_at(page, drawn_chart(page, "maps"), 0.1, 0.75)
    assert text.startswith("swamp at ρ = 0.1, α = 0.75\n")
    assert f"success rate 1 [{row['success_rate_low']:.4g}, 1]: 3 of 3 trials" in text
    line = run[1].transitions.query("solver == 'swamp' and rho == 0.1").iloc[0]
    interval = "{:.4g} [{:.4g}, {:.4g}]".format(*line[["point", "low", "high"]])
    assert f"50% success at α = {interval}" in text

    row = cell(run[1], solver="swamp", rho=0.1, alpha=0.25)
    interval = "{:.4g} [{:.4g}, {:.4g}]".format(*row[["mean_log10_mse", "mean_log10_mse_low", "mean_log10_mse_high"]])
    page.locator("#figure-curves").get_by_label(MARKUP).first.uncheck()  # its points are too near
    assert f"MSE {interval}" in point_at(page, drawn_chart(page, "curves"), 0.25, row["mean_log10_mse"])


def test_a_switch_hides_its_solver_in_every_panel_of_the_figure(page):
    charts = [drawn_chart(page, "maps", panel) for panel in range(3)]

    def drawn():
        return [chart.locator(".hm, .scatterlayer .point").count() for chart in charts]

    before, switch = drawn(), page.locator("#figure-maps").get_by_label("SwAMP").first
    switch.uncheck()
    assert drawn() == [0, before[1], before[2] - 2]
    assert not page.locator("#figure-maps").get_by_label("SwAMP").last.is_checked()
    switch.check()
    assert drawn() == before


def test_a_click_lists_the_trials_and_its_command_reopens_one(page, run, tmp_path):
    point_at(page, drawn_chart(page, "maps", 1), 0.2, 0.25)
    dialog = click(page)
    stored = run[1].trials.query("solver == @MARKUP and rho == 0.2 and alpha == 0.25")
    shown = dialog.locator("tbody td:nth-child(3)").all_inner_texts()
    assert list(map(float, shown)) == pytest.approx(stored["mse"].tolist(), rel=5e-3)
    dialog.locator("tbody tr").nth(2).click()
    with contextlib.chdir(tmp_path):
        done = CliRunner().invoke(main, shlex.split(page.locator("#command").inner_text())[1:])
    assert f"with an MSE of {stored['mse'].iloc[2]:.12g}" in done.output


def test_labels_stay_text(page):
    assert point_at(page, drawn_chart(page, "maps", 1), 0.1, 0.75).startswith(MARKUP)
    assert MARKUP in click(page).locator("h2").inner_text()
    for place in (".claims td", "#figure-curves h3", "#figure-maps .legend", ".caption"):
        assert any(MARKUP in text for text in page.locator(place).all_inner_texts())
    assert page.locator("img, b").count() == 0
    assert page.title().endswith("tiny · swamp")


@pytest.mark.parametrize("table", ["summary", "trials"])
def test_a_download_is_the_stored_table(page, run, table):
    with page.expect_download() as download:
        page.locator(f"#tables [data-download={table}]").click()
    stored = pd.read_csv(table_paths(run[0], run[0], "sweep")[table])
    pd.testing.assert_frame_equal(pd.read_csv(download.value.path()), stored, check_exact=True)


def test_a_narrow_window_needs_no_sideways_scrolling(page):
    drawn_chart(page, "maps")
    page.set_viewport_size({"width": 360, "height": 700})
    page.locator("#figure-maps .chart .main-svg[width='336']").first.wait_for()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.set_viewport_size({"width": 1200, "height": 900})


def test_charts_hold_the_tables_values_and_the_theory(run):
    folder, tables = run
    error, seconds, traces, phase, _, lines = charts_in((folder / "index.html").read_text(encoding="utf-8"))
    for chart, column in ((error, "mean_log10_mse"), (seconds, "median_seconds")):
        line = next(mark for mark in chart["marks"] if mark.get("name") == "SwAMP")
        assert line["y"][2:] == pytest.approx(tables.summary[column][line["cells"][2:]].tolist(), rel=1e-4)
    assert line["y"][:2] == [None, None]  # there is no time to a solution where most trials fail
    assert "AMP state evolution" in {mark.get("name") for mark in error["marks"]}
    assert len({mark["cells"][0] for mark in traces["marks"] if mark["cells"]}) == 8
    assert tables.summary["alpha"][np.ravel(phase["map"]["cells"])].tolist() == sorted(2 * [0.125, 0.25, 0.75, 0.875])
    line = next(mark for mark in lines["marks"] if mark.get("name") == "SwAMP")
    assert line["y"] == tables.transitions.query("solver == 'swamp'")["point"].tolist()
    assert tables.summary["rho"][line["cells"]].tolist() == [0.1, 0.2]


def test_a_run_of_the_first_release(tmp_path):
    results = ROOT / "tests/stored/format1/results"
    run = read_document(results / "run.json")
    tables = {name: Tables.aggregate(read_document(results / path), results) for name, path in run["plans"].items()}
    charts = charts_in(write_page(tmp_path, results, run["layouts"], tables))
    assert {chart["show"] for chart in charts} == {"traces", "seconds", "phase"}


def test_a_metric_over_an_axis_with_zero_in_a_browser(browser, tmp_path):
    fixed, grid = {"n": 64, "rho": 0.1, "alpha": 0.5}, {"noise": [0, 1e-6, 1e-4, 1e-2]}
    config = tiny(fixed=fixed, grid=grid, solvers=["swamp"], metrics=["support_errors"], trials=2)
    tables = made_up(config, tmp_path, lambda row: {"mse": 1e-3, "metrics": {"support_errors": 3 + 4 * row["trial"]}})
    layout = {"panels": [{"experiment": "sweep", "show": "support_errors"}], "columns": 1, "caption": None}
    write_page(tmp_path, tmp_path, {"one": layout}, {"sweep": tables})
    page = browser.new_page()
    page.goto((tmp_path / "index.html").as_uri())
    chart = drawn_chart(page, "one")
    assert chart.locator(".xtick text").all_text_contents()[:2] == ["0", "10⁻⁶"]
    text = point_at(page, chart, 1e-8, 5)  # where 0 stands
    assert "swamp at Δ = 0\n" in text
    assert "mean support_errors 5 [0, 30.41]" in text
    assert click(page).locator("tbody td:last-child").all_inner_texts() == ["3", "7"]


def test_every_kind_of_panel_answers_the_pointer(browser, tmp_path):
    grid = {"n": [50, 100, 200], "alpha": [0.2, 0.3, 0.4, 0.5, 0.6]}
    config = tiny(fixed={"rho": 0.2, "noise": 0}, grid=grid, trials=10)
    coupled = {"ensemble": "coupled", "fixed": {"n": 100, "rho": 0.4, "alpha": 0.56, "noise": 1e-8, "blocks": 6}}
    config["experiments"]["other"] = config["experiments"]["sweep"] | {"solvers": ["vamp"]}
    config["experiments"]["coupled"] = config["experiments"]["sweep"] | coupled | {"grid": {}, "solvers": ["swamp"]}

    def outcome(row):
        succeeds = row["alpha"] > 0.31 + 0.02 * row["trial"]
        return {"mse": mse(succeeds), "seconds": 1.0 + (row["solver"] == "amp")}

    tables = {name: made_up(config, tmp_path, outcome, name) for name in config["experiments"]}
    panels = [{"experiment": "sweep", "show": show, "solvers": ["swamp"]} for show in ("limit", "collapse")]
    panels += [
        {"experiment": "sweep", "show": "winner", "x": {"label": MARKUP}},
        {"experiment": "coupled", "show": "wave"},
    ]
    panels += [{"experiment": ["sweep", "other"], "show": "success", "only": {"n": [50]}, "solvers": ["swamp", "vamp"]}]
    layout = {"panels": panels, "columns": 1, "caption": None}
    limit, collapse, *_ = charts_in(write_page(tmp_path, tmp_path, {"all": layout}, tables))
    page = browser.new_page()
    page.goto((tmp_path / "index.html").as_uri())

    dots = next(mark for mark in limit["marks"] if mark["name"].startswith("SwAMP"))
    text = point_at(page, drawn_chart(page, "all", 0), dots["x"][0], dots["y"][0])
    assert re.search(r"1/√N: 50\n.*: 0\.\d+ \[0\.\d+, 0\.\d+\]", text)
    dots = next(mark for mark in collapse["marks"] if mark["cells"])
    assert "5 of 10 trials" in point_at(page, drawn_chart(page, "all", 1), dots["x"][2], dots["y"][2])
    text = point_at(page, chart := drawn_chart(page, "all", 2), 100, 0.6)
    assert text == "N = 100, α = 0.6\nSwAMP: wins, seconds 1\nAMP: beaten, seconds 2"
    assert chart.locator(".xtitle").text_content() == MARKUP
    assert "block of coefficients: 2" in point_at(page, drawn_chart(page, "all", 3), 1, 2)
    page.get_by_label("SwAMP, sweep").uncheck()
    point_at(page, drawn_chart(page, "all", 4), 0.4, 0.5)
    assert click(page).locator("h2").inner_text() == "other: vamp at N = 50, α = 0.4"
