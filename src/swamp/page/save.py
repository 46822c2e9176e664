"""Put the page together. Everything that it needs is inside it."""

import base64
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import jinja2
import matplotlib as mpl
import pandas as pd
from plotly.offline import get_plotlyjs

from swamp.experiments.analysis.tables import Tables
from swamp.experiments.records import Layout
from swamp.io.atomic import write_text
from swamp.page.charts import PanelRecorder
from swamp.page.data import experiment_data
from swamp.page.records import Chart
from swamp.plots.figure import panels_of
from swamp.plots.predictions import Predictions
from swamp.plots.style import SETTINGS
from swamp.plots.words import caption_of, letters
from swamp.version import __version__

_ASSETS = Path(__file__).parent / "assets"
_SCRIPTS = ("tables.js", "trials.js", "charts.js", "page.js")


@dataclass(frozen=True)
class _Figure:
    """`picture` is the PNG in base 64. It is `needed` if some panel has no chart."""

    name: str
    caption: str
    charts: list[Chart]
    experiments: list[str]
    picture: str | None
    needed: bool


def save_page(
    path: Path,
    results: Path,
    layouts: Mapping[str, Layout],
    tables: Mapping[str, Tables],
    predictions: Mapping[str, Predictions],
    scorecard: pd.DataFrame | None = None,
) -> None:
    """Write the page, after the figures: it takes each one's PNG from its own folder.

    `results` is the run as `swamp reopen` is to be given it, and `predictions` are the stored ones, by figure.
    """
    figures = [
        _figure(name, layout, tables, path.with_name(f"{name}.png"), predictions[name])
        for name, layout in layouts.items()
    ]
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_ASSETS), autoescape=True, undefined=jinja2.StrictUndefined
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    page = templates.get_template("page.html").render(
        run=results.as_posix(),
        version=__version__,
        claims=[] if scorecard is None else scorecard.fillna("").to_dict("records"),
        figures=figures,
        tables=tables,
        data={name: experiment_data(name, table, results) for name, table in tables.items()},
        style=(_ASSETS / "page.css").read_text(encoding="utf-8"),
        scripts=[get_plotlyjs(), *((_ASSETS / name).read_text(encoding="utf-8") for name in _SCRIPTS)],
    )
    write_text(path, page)


def _figure(
    name: str, layout: Layout, tables: Mapping[str, Tables], picture: Path, predictions: Predictions
) -> _Figure:
    panels = panels_of(layout, tables if layout["panels"] else {name: tables[name]})
    views = [PanelRecorder(tables[panel["experiment"]], panel, predictions) for panel in panels]
    with mpl.rc_context(SETTINGS):
        charts = [
            view.chart(f"({letters(index)})" if len(views) > 1 else "")
            for index, view in enumerate(views)
            if view.has_chart
        ]
    return _Figure(
        name,
        caption_of(layout.get("caption"), [*views]),
        charts,
        list(dict.fromkeys(panel["experiment"] for panel in panels)),
        base64.b64encode(picture.read_bytes()).decode() if picture.exists() else None,
        len(charts) < len(views),
    )
