"""A chart's axes: those of the grid, what a config says of them, and what follows from the marks."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from swamp.checks import Array
from swamp.experiments.analysis.spacing import Spacing
from swamp.experiments.analysis.tables import as_cell
from swamp.experiments.records import AxisLayout, GridAxis
from swamp.plots.chart import BARS, DATA, Chart, Look, Mark, Scale
from swamp.plots.names import axis_title

_MOST_TICKS, _TICK_ROOM = 6, 0.11  # and the share of an axis that a tick's label takes
_MARGIN = 0.05  # of the marks' extent, at each end
_STEP, _SHORT = 0.008, 0.02  # shares of the panel: between bars that would overlap, and a bar that its marker hides
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def grid_scale(axis: GridAxis, given: AxisLayout | None = None, beside: str = "") -> Scale:
    """That of a grid axis. Values that are not numbers lie at 0, 1, 2 …"""
    scale, values, asked = Scale(axis_title(axis["name"], beside)), axis["values"], (given or {}).get("scale")
    if not axis["numeric"]:
        ticks = [(float(place), str(as_cell(value))) for place, value in enumerate(values)]
        return as_given(replace(scale, ticks=ticks, limits=(-0.5, len(values) - 0.5)), given)
    scale.spacing = Spacing() if asked == "linear" else Spacing.of(axis | {"log": axis["log"] or asked == "log"})
    scale.whole, numbers = all(isinstance(value, int) for value in values), np.unique(np.array(values, float))
    if scale.spacing.least:
        first, last = np.ceil(np.log10(scale.spacing.least) - 1e-9), np.floor(np.log10(numbers[-1]) + 1e-9)
        powers = range(int(first), int(last) + 1, int(last - first) // _MOST_TICKS + 1) if last > first else ()
        named = [(10.0**power, f"10{str(power).translate(_SUPERSCRIPTS)}") for power in powers]
        scale.ticks = spaced([(0, "0"), *(named or [(value, f"{value:.3g}") for value in numbers[1:]])], scale, 0.06)
    elif scale.spacing.log and axis["name"] in ("n", "m"):
        scale.ticks = spaced([(value, f"{value:.0f}") for value in numbers], scale)
    return as_given(scale, given)


def spaced(ticks: list[tuple[float, str]], scale: Scale, room: float = _TICK_ROOM) -> list[tuple[float, str]]:
    """Those of these rising ticks that leave room for one another."""
    places, kept = scale.spacing.place([value for value, _ in ticks]), [0]
    for index in range(1, len(ticks)):
        if places[index] - places[kept[-1]] >= room * np.ptp(places):
            kept.append(index)
    return [ticks[index] for index in kept]


def as_given(scale: Scale, given: AxisLayout | None) -> Scale:
    """With the config's label, limits and scale."""
    given = given or {}
    asked = np.array(given.get("limits") or [None, None], float)
    log = given["scale"] == "log" if given.get("scale") else scale.spacing.log
    if log != scale.spacing.log or (log and not scale.spacing.least and (asked <= 0).any()):
        scale = Scale(scale.title, Spacing(not scale.spacing.log))  # a limit of 0 needs a linear one
    low, high = np.where(np.isnan(asked), scale.limits, asked)
    return replace(scale, title=given.get("label") or scale.title, limits=(low, high))


def places_on(axis: GridAxis, values: Any) -> Array:
    """Where values of a grid axis lie."""
    order = {as_cell(value): place for place, value in enumerate(axis["values"])}
    return np.array(values if axis["numeric"] else [order.get(value, np.nan) for value in values], float)


def edges_of(centres: Array, spacing: Spacing) -> Array:
    """The borders of the tiles around these rising values. Where none is negative, no tile goes far below 0."""
    places = spacing.place(centres)
    gaps = np.diff(places) if places.size > 1 else np.array([abs(places[0]) / 5 or 1])
    edges = spacing.value(np.r_[places[0] - gaps[0] / 2, (places[:-1] + places[1:]) / 2, places[-1] + gaps[-1] / 2])
    return np.maximum(edges, 0) if centres[0] > 0 else edges


def settle(chart: Chart) -> None:
    """Fix the limits, add the bars, and take out of the legend any curve of which nothing can be seen."""
    heights = [part.ravel() for mark in chart.marks for part in (mark.y, mark.bars) if part is not None]
    chart.x.limits, chart.y.limits = _limits(chart.x, [mark.x for mark in chart.marks]), _limits(chart.y, heights)
    _add_bars(chart)
    seen = {mark.name for mark in chart.marks if mark.solver or mark.layer == DATA or _is_seen(mark, chart)}
    for name in {mark.name for mark in chart.marks} - seen:
        chart.legend.pop(name, None)
    chart.legend = dict(sorted(chart.legend.items(), key=lambda item: not item[1].solver))
    chart.marks.reverse()  # so that the first solver is on top
    chart.marks.sort(key=lambda mark: mark.layer)


def _limits(scale: Scale, parts: list[Array]) -> tuple[float, float]:
    places, given = placed(scale, np.concatenate([[], *parts])), placed(scale, scale.limits)
    places = places[np.isfinite(places)] if np.isfinite(places).any() else np.array([0.0, 1.0])
    low, high = np.where(np.isfinite(given), given, [places.min(), places.max()])
    margin = _MARGIN * (high - low if high > low else abs(high) or 1)
    ends = np.clip(scale.spacing.value([low - margin, high + margin]), *scale.bounds)
    low, high = np.where(np.isfinite(given), scale.limits, ends)
    if low < high:
        return float(low), float(high)
    start = given[0] if np.isfinite(given[0]) else placed(scale, high) - 1  # all marks lie beyond the given limit
    return float(scale.spacing.value(start)), float(scale.spacing.value(start + 1))


def placed(scale: Scale, values: Any) -> Array:
    """Where values lie along an axis: on a logarithmic one, at their logarithms."""
    with np.errstate(all="ignore"):
        return scale.spacing.place(values)


def shares(scale: Scale, values: Any) -> Array:
    """Where values lie between an axis's limits, from 0 to 1."""
    low, high = placed(scale, scale.limits)
    return np.asarray((placed(scale, values) - low) / (high - low))


def at_shares(scale: Scale, parts: Any) -> Array:
    """The inverse of `shares`."""
    low, high = placed(scale, scale.limits)
    return scale.spacing.value(low + np.asarray(parts) * (high - low))


def _is_seen(mark: Mark, chart: Chart) -> bool:
    points = np.array([shares(chart.x, mark.x), shares(chart.y, mark.y)])
    points = points[:, np.isfinite(points).all(axis=0)]
    return bool(points.size and (points.max(axis=1) >= 0).all() and (points.min(axis=1) <= 1).all())


def _add_bars(chart: Chart) -> None:
    """Draw each interval as a line. Those that would hide one another stand side by side, around their points."""
    marks = [(mark, mark.bars.clip(*chart.y.limits)) for mark in chart.marks if mark.bars is not None]
    columns: dict[float, list[tuple[Array, int, float, float]]] = defaultdict(list)
    places = [shares(chart.x, mark.x) for mark, _ in marks]
    for own, (_, bars) in zip(places, marks, strict=True):
        for index, (low, high) in enumerate(shares(chart.y, bars).T):
            columns[own[index]] += [(own, index, low, high)] * bool(high - low > _SHORT)
    gap = np.diff(sorted(place for place, own in columns.items() if len(own) > 1)).min(initial=_MARGIN)
    for column in columns.values():
        crowd = [bar for bar in column if sum(bar[2] < high and low < bar[3] for *_, low, high in column) > 1]
        for rank, (own, index, _, _) in enumerate(crowd):
            own[index] += (rank - (len(crowd) - 1) / 2) * min(_STEP, gap / len(crowd))
    for own, (mark, bars) in zip(places, marks, strict=True):
        look, gaps = Look(mark.look.colour, width=0.6), np.full(own.size, np.nan)
        x, y = at_shares(chart.x, np.ravel([own, own, gaps], "F")), np.ravel([*bars, gaps], "F")
        chart.add(look, x, y, layer=BARS, solver=mark.solver)
