"""The thresholds and the regions that are drawn behind a phase diagram."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from swamp import theory
from swamp.checks import Array
from swamp.experiments.analysis.spacing import Spacing
from swamp.experiments.records import GridAxis, Parameters
from swamp.plots.error_theory import INDEPENDENT, TRANSFORMS, is_always
from swamp.plots.predictions import Point, Predict
from swamp.plots.style import THEORY
from swamp.plots.view import View

_POINTS = 16
_L1_METHODS = {"l1", "lasso"}
# From dark to light, so that they differ without colour too.
_REGIONS: dict[str, Any] = {
    "impossible": {"facecolor": "#D9B3AD"},
    "hard": {"facecolor": "#F5DFAE"},
    "easy": {"facecolor": "#EEF7F0"},
}


def draw_phase_theory(axes: Axes, view: View) -> None:
    """For a diagram of the measurements against any other number, either way round. Its limits must be set."""
    across, along = view.about["axes"][-2:]
    upright = along["name"] in ("alpha", "m")
    other, rate = (across, along) if upright else (along, across)
    if rate["name"] not in ("alpha", "m") or not other["numeric"]:
        if view.panel.get("regions"):
            view.notes.append("no regions: they need alpha or m on one axis, and numbers on the other")
        return
    span, rate_span = (axes.get_xlim(), axes.get_ylim())[:: 1 if upright else -1]
    places, cells = _along(view, other, span)
    scale = np.array([cell["n"] if rate["name"] == "m" else 1 for cell in cells])

    def draw_line(text: str, dashes: str, rates: Array) -> None:
        view.entries[text] = axes.plot(*(places, rates)[:: 1 if upright else -1], linestyle=dashes, **THEORY)[0]

    if other["name"] in ("rho", "k"):
        for text, dashes, predict in _thresholds(view):
            if (values := view.predict(predict, cells)) is not None:
                draw_line(text, dashes, values * scale)
    if not view.panel.get("regions") or (values := view.predict(_boundaries, cells)) is None:
        return
    information, algorithmic = values.T * scale
    if np.isnan(information).any():
        view.notes.append("where nothing is shaded, the error falls smoothly and there is no transition")
    if np.isfinite(information).any():
        draw_line(f"information threshold{_whose(view)}", "-.", information)
        draw_line(f"AMP threshold{_whose(view)}", "--", algorithmic)
        edges = [np.minimum(information, rate_span[0]), information, algorithmic, np.maximum(algorithmic, rate_span[1])]
        fill = axes.fill_between if upright else axes.fill_betweenx
        for (name, look), low, high in zip(_REGIONS.items(), edges, edges[1:], strict=False):
            view.entries[name] = fill(places, low, high, linewidth=0, zorder=0, **look)
        axes.grid(False)


def draw_known_limits(axes: Axes, view: View) -> None:
    """The thresholds that the 50% points of α should tend to, across a panel of growing N."""
    if view.about["axes"][-1]["name"] != "alpha" or any(axis["name"] not in ("n", "alpha") for axis in view.axes):
        return
    for text, dashes, predict in _thresholds(view) if view.summary["rho"].nunique() == 1 else ():
        if predict is _amp_threshold and view.methods <= _L1_METHODS:
            continue
        if (values := view.predict(predict, view.cells(view.summary[:1]))) is not None:
            view.entries[f"{text}: {values[0]:.4f}"] = axes.axhline(values[0], linestyle=dashes, **THEORY)


def _along(view: View, axis: GridAxis, span: tuple[float, float]) -> tuple[Array, list[Parameters]]:
    """Places on an axis, and the parameters there: any for the sparsity, and otherwise those of the grid."""
    name = axis["name"]
    cells = view.cells(view.summary.drop_duplicates(name).sort_values(name))
    if name not in ("rho", "k"):
        cells = [cells[int(index)] for index in np.unique(np.linspace(0, len(cells) - 1, 3 * _POINTS).round())]
        return np.array([cell[name] for cell in cells], float), cells
    unit = int(view.summary["n"].iloc[0]) if name == "k" else 1
    low, high = np.clip(np.array(span) / unit, view.summary["rho"].min() / 100, 1)
    # Thresholds bend most at low density.
    densities = (
        np.geomspace(low, high, _POINTS) if Spacing.of(axis).log else np.linspace(low**0.5, high**0.5, _POINTS) ** 2
    )
    return densities * unit, [cells[0] | {"rho": rho} for rho in densities.round(9).tolist()]


def _thresholds(view: View) -> Iterator[tuple[str, str, Predict]]:
    """The noiseless thresholds that the experiment's pieces and solvers call for."""
    about = view.about
    standard = about["prior"] in ("bernoulli_gauss", "complex_bernoulli_gauss") and is_always(view, "mean", 0)
    if about["channel"] != "gaussian":
        return
    if (about["ensemble"], about["prior"]) == ("pooling", "binary"):
        yield "counting bound", "--", _counting_bound
    elif standard and about["ensemble"] in (*INDEPENDENT, *TRANSFORMS, "file", "coupled"):
        if not view.panel.get("regions"):
            view.notes += ["the thresholds are those without noise"] * (not is_always(view, "noise", 0))
            yield f"AMP threshold{_whose(view)}", "--", _amp_threshold
        if view.methods & _L1_METHODS or view.panel.get("regions"):
            yield f"ℓ1 threshold{_whose(view)}", ":", _l1_threshold


def _whose(view: View) -> str:
    """Names the matrices that a threshold holds for, where they are not the experiment's."""
    if view.about["ensemble"] in INDEPENDENT:
        return "" if is_always(view, "gamma", 0) else ", γ = 0"
    return ", i.i.d."


def _boundaries(point: Point) -> Array:
    return point.rate_for(np.array(point.fixed_points().boundaries(), float))


def _amp_threshold(point: Point) -> Array:
    """The noiseless threshold of the real or the complex Bernoulli-Gauss prior."""
    if point.models()[0].is_complex:
        return np.asarray(_boundaries(Point(point.about, point.parameters | {"noise": 0}))[1])
    return point.rate_for(theory.amp_threshold(point.parameters["rho"]))


def _l1_threshold(point: Point) -> Array:
    return point.rate_for(theory.l1_threshold(point.parameters["rho"], is_complex=point.models()[0].is_complex))


def _counting_bound(point: Point) -> float:
    return theory.counting_bound(min(point.parameters["rho"], 0.99), **point.arguments("ensemble"))
