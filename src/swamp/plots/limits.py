"""Panels over an axis of N: the 50% point's way to its limit, and the success curves laid on one another."""

import numpy as np

from swamp.experiments.analysis.criterion import criterion_text
from swamp.experiments.analysis.limits import EXTRAPOLATED, Approach, other_axes
from swamp.experiments.analysis.spacing import Spacing
from swamp.experiments.analysis.statistics import wilson_interval
from swamp.plots.chart import Entry, Look, Scale
from swamp.plots.names import axis_title
from swamp.plots.scales import as_given, grid_scale, spaced
from swamp.plots.style import blend
from swamp.plots.theory_marks import draw_known_limits
from swamp.plots.view import Series, View

_LOG_ODDS_SHOWN = 6
_FEW_TRIALS = 10  # the bars of such cells would hide the others
_SIZES = ("#9BD93C", "#25A982", "#2E6E8E", "#46327E", "#1A0020")  # from the colour map viridis, which darkens evenly


def draw_limit(view: View) -> None:
    """The 50% points against 1/√N, with the band of every fitted form that they allow, out to N = ∞."""
    chart, sizes = view.chart, np.array(view.panel.axis("n")["values"], float)
    ticks = spaced([(0, "∞"), *((n**-0.5, f"{n:.0f}") for n in sizes[::-1])], Scale())
    chart.x = as_given(Scale("signal length N, spaced as 1/√N", ticks=ticks), view.layout.get("x"))
    chart.y = grid_scale(view.panel.axis(view.about["axes"][-1]["name"]), view.layout.get("y"))
    for series in view.series(view.summary, other_axes(view.about)):
        approach, look = Approach.of(view.about, series.rows), series.look
        x, name = np.array(list(approach.lines), float) ** -0.5, f"{series.name} ({approach.status.partition(':')[0]})"
        found = np.reshape([line.transition[:3] for line in approach.lines.values()], (-1, 3)).T
        if approach.status == EXTRAPOLATED:
            fine = x.max() * np.linspace(0, 1, 200) ** 2  # the slow forms bend most near 0
            with np.errstate(divide="ignore"):
                point, low, high = fitted = approach.at(fine**-2)
            name = f"{series.name} → {point[0]:.4g} [{low[0]:.4g}, {high[0]:.4g}]"
            chart.add_band(Look(area=look.colour, opacity=0.2), (fine, low), (fine, high), solver=series.solver)
            chart.add(look._replace(marker=""), fine, point, solver=series.solver)
            chart.add(Look(look.colour, None, "_"), [0], point[:1], solver=series.solver, bars=fitted[1:, :1])
        view.add(series._replace(name=name, look=look._replace(dashes=None)), x, found[0], bars=found[1:])
    view.notes += [criterion_text(view.about), "points: 50% success; shaded: the 95% band of all fitted forms"]
    draw_known_limits(view, sizes[0] ** -0.5)


def draw_collapse(view: View) -> None:
    """Success rates about each N's own 50% point, stretched by the power of N that the curves' slopes follow."""
    chart, along, sizes, reaches = view.chart, view.about["axes"][-1], np.unique(view.summary["n"]), []
    colours = {n: blend(_SIZES, share) for n, share in zip(sizes, np.linspace(0, 0.9, sizes.size), strict=True)}
    for solver, name, look, rows in view.series(view.summary, other_axes(view.about)):
        lines = Approach.of(view.about, rows).lines
        slopes = {n: abs(line.curve.slope) for n, line in lines.items() if not line.step}
        fitted = len(slopes) > 1
        exponent = np.polyfit(np.log(list(slopes)), np.log(list(slopes.values())), 1)[0] if fitted else 0.5
        detail = f"ν = {exponent:.2f}{'' if fitted else ' (assumed)'}" if lines else "no transition in the grid"
        chart.legend[f"{name}, {detail}"] = Entry(Look(dashes=None, marker=look.marker, filled=True), solver)
        for n, line in lines.items():
            x, rates = (line.x - line.curve.transition.point) * n**exponent, line.successes / line.trials
            bars, many = np.array(wilson_interval(line.successes, line.trials)), line.trials >= _FEW_TRIALS
            own, cells = Look(colours[n], None, look.marker, filled=True), rows[rows["n"] == n].iloc[line.places]
            view.add(Series(solver, "", own, rows), x[many], rates[many], cells[many], bars=bars[:, many])
            view.add(Series(solver, "", own._replace(opacity=0.25), rows), x[~many], rates[~many], cells[~many])
            reaches.append(_LOG_ODDS_SHOWN * n**exponent / abs(line.curve.slope))
    chart.legend |= {f"N = {n}": Entry(Look(colour, width=3)) for n, colour in colours.items()}
    name, reach = axis_title(along["name"]), float(np.median(reaches or [1]))
    distance = f"ln({name} / 50% point)" if Spacing.of(along).log else f"({name} − 50% point)"
    chart.x = as_given(Scale(f"{distance} · N^ν", limits=(-reach, reach)), view.layout.get("x"))
    chart.y = as_given(Scale("success rate"), view.layout.get("y"))
    view.notes += [criterion_text(view.about), f"bars: 95% intervals; faint: under {_FEW_TRIALS} trials"]
