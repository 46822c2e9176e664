"""Put the page together. Everything that it needs is inside it."""

import base64
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd
from matplotlib.markers import MarkerStyle
from matplotlib.transforms import Affine2D
from plotly.offline import get_plotlyjs

from swamp.experiments.analysis.tables import Tables
from swamp.experiments.records import Layout, experiments_in
from swamp.io.atomic import write_text
from swamp.page.data import as_json, experiment_data
from swamp.plots.artists import MARKERS
from swamp.plots.compose import compose
from swamp.plots.predictions import Predictions
from swamp.version import __version__

_ASSETS = Path(__file__).parent / "assets"
_SCRIPTS = ("tables.js", "trials.js", "charts.js", "page.js")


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
) -> dict[str, Any]:
    names = [own for panel in layout["panels"] or [] for own in experiments_in(panel)] or [name]
    charts, _, caption = compose(layout, {own: tables[own] for own in names}, predictions)
    return {
        "name": name,
        "caption": caption,
        # A mapping would lose its order in JavaScript, where keys that look like numbers come first.
        "charts": [as_json(vars(chart) | {"legend": list(chart.legend.items())}) for chart in charts],
        "markers": {look.marker: _outline(look.marker) for chart in charts for look, _ in chart.legend.values()},
        "experiments": list(dict.fromkeys(names)),
        "picture": base64.b64encode(picture.read_bytes()).decode() if picture.exists() else None,
    }


def _outline(name: str) -> str:
    """A marker as an SVG path, for a legend. Curves are cut into steps of about one unit, so it is 20 wide."""
    marker = MarkerStyle(MARKERS.get(name, name))
    pieces = marker.get_path().transformed(marker.get_transform() + Affine2D().scale(20)).to_polygons(closed_only=False)
    return " ".join("M" + " L".join(f"{x:.1f},{-y:.1f}" for x, y in np.asarray(piece)) for piece in pieces)
