"""Theory as marks: where each curve that applies is computed, and how it lies in the panel."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from swamp.checks import Array
from swamp.experiments.columns import column_of
from swamp.experiments.predicting import formulas
from swamp.experiments.records import STRUCTURE, Parameters
from swamp.plots.applies import error_theories, is_always, thresholds, whose
from swamp.plots.chart import DASH_DOT, DASHED, REGIONS, THEORY, Dashes, Entry, Look, Map, Scale, Shades
from swamp.plots.scales import as_given
from swamp.plots.view import View

Unit = Literal["log10_mse", "mse_db", "error_db", "nmse_db"]
LOG_ERROR_RANGE = (-14, 2)  # beyond these, an error is exact recovery or a blow-up, and its size says nothing

_UNITS = {"log10_mse": 0, "mse_db": 0, "error_db": 1, "nmse_db": 2}  # their places among a formula's errors
_MOST_CELLS, _MOST_CURVES, _POINTS = 40, 12, 16
# The points of a curve against the rate. The first two cost nothing more for being fine, and then show their jumps.
_FINE: Any = {formulas.reached: 300, formulas.optimal: 300, formulas.misled: _MOST_CELLS, formulas.lasso: _MOST_CELLS}
_SPARSITIES = ("rho", "k", "k_over_m")
_REGIONS = {"impossible": "#D9B3AD", "hard": "#F5DFAE", "easy": "#EEF7F0"}  # from dark to light, for print in grey
_WAVE = ("#FEE838", "#BCAF6F", "#7C7B78", "#434E6C", "#00224E")  # the colour map cividis
_WAVE_DECADES = 8  # errors further below the prior's variance share the lightest shade


def draw_error_theory(view: View, unit: Unit) -> None:
    """Along the panel's axis, for each setting of the others."""
    along, parts = view.axes[-1]["name"], view.parts(view.axes[:-1])
    if len(parts) > _MOST_CURVES:
        view.notes.append(f"theory is left out: there are more than {_MOST_CURVES} settings")
        return
    least = LOG_ERROR_RANGE[0] * (1 if unit == "log10_mse" else 10)
    for part in parts:
        for theory in error_theories(part):
            rows = part.summary[part.summary["solver"] == theory.solver] if theory.solver else part.summary
            rows = rows.drop_duplicates(along).sort_values(along)
            rows = rows.iloc[evenly(len(rows), _MOST_CELLS)]
            told = [{theory.key: theory.read(own)} if theory.key else {} for own in view.settings(rows)]
            cells = [theory.at(cell) | own for cell, own in zip(view.cells(rows), told, strict=True)]
            cells = _finer(part, cells, along, _FINE.get(theory.predict, 0))
            if (values := view.predict(theory.predict, cells)) is not None:
                y = values[:, _UNITS[unit]] * (10 if unit == "mse_db" else 1)
                view.notes += [f"theory's exact recovery is drawn at {least}"] * bool((y < least).any())
                _add(part, theory.name, theory.dashes, [cell[along] for cell in cells], y.clip(least), theory.solver)


def _add(part: View, name: str, dashes: Dashes, x: Any, y: Any, solver: str | None = None) -> None:
    """A curve has the colour of its series, unless it stands for several or the panel has no other like it."""
    chart, look = part.chart, Look(dashes=dashes, width=0.8)
    if not any(mark.name == name and np.array_equal([mark.x, mark.y], [x, y], equal_nan=True) for mark in chart.marks):
        colours = {own.look.colour for own in part.drawn if _is_of(own.rows, part) and solver in (None, own.solver)}
        alone = len({own.solver for view in part.panel.views for own in view.drawn}) == 1
        several = len(part.panel.views) > 1 or len({own.look.colour for own in part.drawn}) > 1
        own = look._replace(colour=colours.pop()) if len(colours) == 1 and (solver or (alone and several)) else look
        chart.legend.setdefault(name, Entry(own if solver else look))
        chart.add(own, x, y, name, THEORY)


def _is_of(rows: Any, part: View) -> bool:
    names = [axis["name"] for axis in part.axes if axis["name"] in rows]
    return not rows[names].merge(part.summary[names].drop_duplicates()).empty if names else True


def evenly(count: int, most: int) -> Array:
    """At most so many of `count` places, from the first to the last."""
    return np.unique(np.linspace(0, count - 1, most).round().astype(int))


def _finer(view: View, cells: list[dict[str, Any]], along: str, count: int) -> list[dict[str, Any]]:
    """So many cells along the rate or the Lasso's penalty, if nothing else changes with it."""
    free = {along: 0, "$penalty": 0}
    if all(cell.get("$penalty") == cell[along] and cell | free == cells[0] | free for cell in cells):
        penalties = np.geomspace(cells[0][along], cells[-1][along], count).tolist()
        return [cells[0] | dict.fromkeys(free, value) for value in penalties]
    alike = all(cell | {along: 0, "m": 0} == cells[0] | {along: 0, "m": 0} for cell in cells)
    if along not in ("alpha", "m") or not count or not alike:
        return cells
    first, last = np.array([[cell[along], cell["m"]] for cell in (cells[0], cells[-1])], float)
    count = min(count, _MOST_CELLS) if view.about["ensemble"] == "spherical" else count  # each has its own noise
    return [cells[0] | {along: x, "m": m} for x, m in np.geomspace(first, last, count).round(9).tolist()]


def draw_thresholds(view: View) -> None:
    """For a diagram of the measurements against any other number, either way round. Its limits must be set."""
    across, along = view.about["axes"][-2:]
    upright = along["name"] in ("alpha", "m")
    other, rate = (across, along) if upright else (along, across)
    regions, parts = view.layout.get("regions"), view.parts(view.outer_axes())
    if rate["name"] not in ("alpha", "m") or not other["numeric"]:
        view.notes += ["no regions: they need alpha or m on one axis, and numbers on the other"] * bool(regions)
        return
    scales = (view.chart.x, view.chart.y) if upright else (view.chart.y, view.chart.x)
    plane = _Plane(other["name"], rate["name"], upright, *scales)
    for part in parts if plane.other in (*_SPARSITIES, *STRUCTURE) else ():
        places, cells = plane.along(part)
        for theory in thresholds(part) if _is_steady(part, plane.other) else ():
            if (rates := view.predict(theory.predict, [*map(theory.at, cells)])) is not None:
                _add(part, theory.name, theory.dashes, *plane.turned(*plane.points(places, cells, rates)))
    steady = len(parts) == len(view.panel.views) == 1 and _is_steady(
        parts[0], plane.other, *view.about.get("derived", {})
    )
    if regions and not (steady and (parts[0].about["ensemble"] != "spherical" or is_always(view, "noise", 0))):
        view.notes.append("no regions: they need one model, which the measurements leave as it is")
    elif regions:
        _draw_regions(plane, parts[0])


def draw_known_limits(view: View, end: float) -> None:
    """The thresholds that the 50% points of α should tend to, across a panel of growing N."""
    if view.about["axes"][-1]["name"] != "alpha" or any(axis["name"] not in ("n", "alpha") for axis in view.axes):
        return
    (part,) = view.parts([])
    for theory in thresholds(part) if view.summary["rho"].nunique() == 1 else ():
        if (values := view.predict(theory.predict, [theory.at(*view.cells(view.summary[:1]))])) is not None:
            _add(part, f"{theory.name}: {values[0]:.4f}", theory.dashes, [0, end], [values[0]] * 2)


@dataclass
class _Plane:
    """A panel with the measurements, `rate`, on one axis. They are on the vertical one if it is `upright`."""

    other: str
    rate: str
    upright: bool
    other_scale: Scale
    rate_scale: Scale

    def along(self, view: View) -> tuple[Array, list[Parameters]]:
        """Places on the other axis, and the parameters there: any for the sparsity, and otherwise those of the grid."""
        cells = view.cells(view.summary.drop_duplicates(self.other).sort_values(self.other))
        if self.other not in _SPARSITIES:
            cells = [cells[index] for index in evenly(len(cells), 3 * _POINTS)]
            return np.array([cell[self.other] for cell in cells], float), cells
        unit, least = int(view.summary["n"].iloc[0]) if self.other == "k" else 1, view.whole["rho"].min() / 100
        low, high = np.clip(np.array(self.other_scale.limits) / unit, least, 1)
        # Thresholds bend most at low density, and as K/M they fall to 0 there.
        if self.other == "k_over_m":
            densities = np.linspace(0, 1, 2 * _POINTS + 2)[2:] ** 4
        elif self.other_scale.spacing.log:
            densities = np.geomspace(low, high, _POINTS)
        else:
            densities = np.linspace(low**0.5, high**0.5, _POINTS) ** 2
        return densities * unit, [cells[0] | {"rho": rho} for rho in densities.round(9).tolist()]

    def points(self, places: Array, cells: list[Parameters], alphas: Array) -> tuple[Array, Array]:
        """A threshold on the other axis and on the rate's. For K/M, `places` are the densities."""
        scale = np.array([cell["n"] if self.rate == "m" else 1 for cell in cells])
        return places / alphas if self.other == "k_over_m" else places, alphas * scale

    def turned(self, places: Array, rates: Array) -> tuple[Array, Array]:
        """As x and y."""
        return (places, rates) if self.upright else (rates, places)


def _draw_regions(plane: _Plane, view: View) -> None:
    places, cells = plane.along(view)
    if (values := view.predict(formulas.boundaries, cells)) is None:
        return
    information, algorithmic = (plane.points(places, cells, alphas) for alphas in values.T)
    if np.isnan(values[:, 0]).any():
        view.notes.append("where nothing is shaded, the error falls smoothly and there is no transition")
    _add(view, f"information threshold{whose(view)}", DASH_DOT, *plane.turned(*information))
    _add(view, f"AMP threshold{whose(view)}", DASHED, *plane.turned(*algorithmic))
    if plane.other == "k_over_m":  # both thresholds are then read as K/M at the same rates
        (least, most), (easy, rates), known = plane.other_scale.limits, algorithmic, np.isfinite(information[1])
        hard = np.interp(rates, information[1][known], information[0][known]) if known.any() else information[0]
        edges = [plane.turned(own, rates) for own in (np.maximum(hard, most), hard, easy, np.minimum(easy, least))]
    else:
        (least, most), hard, easy = plane.rate_scale.limits, information[1], algorithmic[1]
        edges = [plane.turned(places, own) for own in (np.minimum(hard, least), hard, easy, np.maximum(easy, most))]
    for (name, colour), one, other in zip(_REGIONS.items(), edges, edges[1:], strict=False):
        view.chart.add_band(Look(dashes=None, area=colour), one, other, name, REGIONS)


def _is_steady(view: View, other: str, *derived: str) -> bool:
    """Whether the model stays the same as the measurements change, and along a sparsity but for that."""
    names = {"n", "rho", *derived} - {"m", "alpha", *(_SPARSITIES if other in _SPARSITIES else ())}
    if not {"m", "k"} & {axis["name"] for axis in view.about["axes"][-2:]}:
        names.discard("n")  # a threshold between ratios is for large N
    rows = view.summary.groupby(np.zeros(len(view.summary)) if other in _SPARSITIES else other)
    return all((rows[column_of(name)].nunique() == 1).all() for name in names)


def draw_wave(view: View) -> None:
    """The wave of recovery that runs through a coupled matrix: each block's predicted error, for the one cell."""
    values = view.predict(formulas.block_errors, view.cells(view.summary[:1]))
    x, y = (np.arange(2.0), np.arange(2.0)) if values is None else (np.arange(size + 1.0) for size in values.shape[1:])
    view.chart.x = as_given(Scale("iteration", limits=(-0.5, x[-1] - 0.5), whole=True), view.layout.get("x"))
    view.chart.y = as_given(Scale("block of coefficients", limits=(0.5, y[-1] + 0.5), whole=True), view.layout.get("y"))
    if values is not None:
        shades = Shades(_WAVE, (most := np.log10(values.max())) - _WAVE_DECADES, most, "log₁₀ MSE")
        view.chart.map = Map(x - 0.5, y + 0.5, np.log10(values[0].T.clip(10**shades.low)), shades)
        view.notes.append("shades: block state evolution; block 1 is the seed")
