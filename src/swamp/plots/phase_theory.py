"""The thresholds and the regions that are drawn behind a phase diagram."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from swamp import theory
from swamp.checks import Array
from swamp.experiments.analysis.spacing import Spacing
from swamp.experiments.columns import column_of
from swamp.experiments.records import GridAxis, Parameters
from swamp.plots.applies import TRANSFORMS, has_bayesian_amp, is_always, is_independent, is_noiseless, methods, whose
from swamp.plots.predictions import Point, Predict
from swamp.plots.style import THEORY
from swamp.plots.view import View

_POINTS = 16
_L1_METHODS = {"l1", "lasso", "amp_soft"}
_SPARSITIES = ("rho", "k", "k_over_m")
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
    regions, parts = view.panel.get("regions"), view.parts(view.outer_axes())
    if rate["name"] not in ("alpha", "m") or not other["numeric"]:
        view.notes += ["no regions: they need alpha or m on one axis, and numbers on the other"] * bool(regions)
        return
    plane = _Plane(axes, other, rate["name"], upright)
    for part in parts if other["name"] in _SPARSITIES else ():
        places, cells = plane.along(part)
        for text, dashes, predict in _thresholds(part, other["name"]) if _is_steady(part, other["name"]) else ():
            if (rates := view.predict(predict, cells)) is not None:
                plane.draw_line(view, text, dashes, *plane.points(places, cells, rates))
    steady = len(parts) == 1 and _is_steady(parts[0], other["name"], *view.about.get("derived", {}))
    if regions and not (steady and (parts[0].about["ensemble"] != "spherical" or is_always(view, "noise", 0))):
        view.notes.append("no regions: they need one model, which the measurements leave as it is")
    elif regions:
        _draw_regions(plane, parts[0])


def draw_known_limits(axes: Axes, view: View) -> None:
    """The thresholds that the 50% points of α should tend to, across a panel of growing N."""
    if view.about["axes"][-1]["name"] != "alpha" or any(axis["name"] not in ("n", "alpha") for axis in view.axes):
        return
    for text, dashes, predict in _thresholds(view.parts([])[0]) if view.summary["rho"].nunique() == 1 else ():
        if (values := view.predict(predict, view.cells(view.summary[:1]))) is not None:
            view.entries[f"{text}: {values[0]:.4f}"] = axes.axhline(values[0], linestyle=dashes, **THEORY)


@dataclass
class _Plane:
    """A panel with the measurements, `rate`, on one axis. They are on the vertical one if it is `upright`."""

    axes: Axes
    other: GridAxis
    rate: str
    upright: bool
    drawn: set[bytes] = field(default_factory=set)

    def spans(self) -> tuple[tuple[float, float], ...]:
        """The ends of the other axis, and those of the rate's."""
        return (self.axes.get_xlim(), self.axes.get_ylim())[:: 1 if self.upright else -1]

    def along(self, view: View) -> tuple[Array, list[Parameters]]:
        """Places on the other axis, and the parameters there: any for the sparsity, and otherwise those of the grid."""
        name = self.other["name"]
        cells = view.cells(view.summary.drop_duplicates(name).sort_values(name))
        if name not in _SPARSITIES:
            cells = [cells[int(index)] for index in np.unique(np.linspace(0, len(cells) - 1, 3 * _POINTS).round())]
            return np.array([cell[name] for cell in cells], float), cells
        unit, least = int(view.summary["n"].iloc[0]) if name == "k" else 1, view.whole["rho"].min() / 100
        low, high = np.clip(np.array(self.spans()[0]) / unit, least, 1)
        # Thresholds bend most at low density, and as K/M they fall to 0 there.
        if name == "k_over_m":
            densities = np.linspace(0, 1, 2 * _POINTS + 2)[2:] ** 4
        elif Spacing.of(self.other).log:
            densities = np.geomspace(low, high, _POINTS)
        else:
            densities = np.linspace(low**0.5, high**0.5, _POINTS) ** 2
        return densities * unit, [cells[0] | {"rho": rho} for rho in densities.round(9).tolist()]

    def points(self, places: Array, cells: list[Parameters], alphas: Array) -> tuple[Array, Array]:
        """A threshold on the other axis and on the rate's. For K/M, `places` are the densities."""
        scale = np.array([cell["n"] if self.rate == "m" else 1 for cell in cells])
        return places / alphas if self.other["name"] == "k_over_m" else places, alphas * scale

    def draw_line(self, view: View, text: str, dashes: str, places: Array, rates: Array) -> None:
        """Once, however many of the panel's settings share it."""
        if (key := dashes.encode() + places.tobytes() + rates.tobytes()) not in self.drawn:
            self.drawn.add(key)
            line = self.axes.plot(*(places, rates)[:: 1 if self.upright else -1], linestyle=dashes, **THEORY)
            view.entries[text] = line[0]


def _draw_regions(plane: _Plane, view: View) -> None:
    places, cells = plane.along(view)
    if (values := view.predict(_boundaries, cells)) is None:
        return
    information, algorithmic = (plane.points(places, cells, alphas) for alphas in values.T)
    if np.isnan(values[:, 0]).any():
        view.notes.append("where nothing is shaded, the error falls smoothly and there is no transition")
    if np.isnan(values[:, 0]).all():
        return
    plane.draw_line(view, f"information threshold{whose(view)}", "-.", *information)
    plane.draw_line(view, f"AMP threshold{whose(view)}", "--", *algorithmic)
    (least, most), rate_span = plane.spans()
    if by_rate := plane.other["name"] == "k_over_m":  # both thresholds are then read as K/M at the same rates
        places = algorithmic[1]
        known = np.isfinite(information[1])
        highest = np.interp(places, information[1][known], information[0][known])
        edges = [np.maximum(highest, most), highest, algorithmic[0], np.minimum(algorithmic[0], least)]
    else:
        lowest, highest = information[1], algorithmic[1]
        edges = [np.minimum(lowest, rate_span[0]), lowest, highest, np.maximum(highest, rate_span[1])]
    fill = plane.axes.fill_between if plane.upright != by_rate else plane.axes.fill_betweenx
    for (name, look), low, high in zip(_REGIONS.items(), edges, edges[1:], strict=False):
        view.entries[name] = fill(places, low, high, linewidth=0, zorder=0, **look)
    plane.axes.grid(False)


def _is_steady(view: View, other: str, *derived: str) -> bool:
    """Whether the model stays the same as the measurements change, and along a sparsity but for that."""
    names = {"n", "rho", *derived} - {"m", "alpha", *(_SPARSITIES if other in _SPARSITIES else ())}
    if not {"m", "k"} & {axis["name"] for axis in view.about["axes"][-2:]}:
        names.discard("n")  # a threshold between ratios is for large N
    rows = view.summary.groupby(np.zeros(len(view.summary)) if other in _SPARSITIES else other)
    return all((rows[column_of(name)].nunique() == 1).all() for name in names)


def _thresholds(view: View, sparsity: str = "rho") -> Iterator[tuple[str, str, Predict]]:
    """The noiseless thresholds that the pieces and the solvers call for. Over K/M, ℓ1's is the usual yardstick."""
    about, regions, used = view.about, view.panel.get("regions"), methods(view)
    if about["channel"] != "gaussian":
        return
    if (about["ensemble"], about["prior"]) == ("pooling", "binary"):
        yield "counting bound", "--", _counting_bound
        return
    covered = is_independent(view) or about["ensemble"] in (*TRANSFORMS, "file", "coupled")
    standard = about["prior"] in ("bernoulli_gauss", "complex_bernoulli_gauss") and is_always(view, "mean", 0)
    found = []
    if covered and standard and has_bayesian_amp(view) and not regions:
        found.append((f"AMP threshold{whose(view)}", "--", _amp_threshold))
    if sparsity == "k_over_m" or (covered and (used & _L1_METHODS or (regions and standard))):
        found.append((f"ℓ1 threshold{whose(view)}", ":", _l1_threshold))
    if covered and "l1_nonnegative" in used and about["prior"] in ("binary", "non_negative"):
        found.append((f"ℓ1 threshold for x ≥ 0{whose(view)}", "-", _nonnegative_l1_threshold))
    view.notes += ["the thresholds are those without noise"] * bool(found and not regions and not is_noiseless(view))
    yield from found


def _boundaries(point: Point) -> Array:
    return point.rate_for(np.array(point.fixed_points().boundaries(), float))


def _amp_threshold(point: Point) -> Array:
    """The noiseless threshold of the real or the complex Bernoulli-Gauss prior."""
    if point.is_complex:
        return np.asarray(_boundaries(Point(point.about, point.parameters | {"noise": 0}))[1])
    return point.rate_for(theory.amp_threshold(point.parameters["rho"]))


def _l1_threshold(point: Point) -> Array:
    return point.rate_for(theory.l1_threshold(point.parameters["rho"], is_complex=point.is_complex))


def _nonnegative_l1_threshold(point: Point) -> Array:
    return point.rate_for(theory.l1_threshold(point.parameters["rho"], nonnegative=True))


def _counting_bound(point: Point) -> float:
    return theory.counting_bound(min(point.parameters["rho"], 0.99), **point.arguments("ensemble"))
