"""Panels over an axis of N: the 50% point's way to its limit, and the success curves laid on one another."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from swamp.experiments.analysis.criterion import criterion_text
from swamp.experiments.analysis.limits import EXTRAPOLATED, Approach, other_axes
from swamp.experiments.analysis.spacing import Spacing
from swamp.experiments.analysis.statistics import wilson_interval
from swamp.plots.axes import axis_title, label_axis
from swamp.plots.view import View

_TICK_GAP = 0.11  # of the axis: the room that a size's label takes
_LOG_ODDS_SHOWN = 6
_FEW_TRIALS = 10  # the bars of such cells would hide the others


def draw_limit(axes: Axes, view: View) -> None:
    """The 50% points against 1/√N, with the band of every fitted form that they allow, out to N = ∞."""
    along, sizes = view.about["axes"][-1], np.unique(view.summary["n"])
    for style, number, text, rows in view.series(view.summary, other_axes(view.about)):
        approach = Approach.of(view.about, rows)
        x = np.array(list(approach.lines), float) ** -0.5
        point, low, high = np.reshape([line.transition[:3] for line in approach.lines.values()], (-1, 3)).T
        look = style.line(number)
        dots: Any = look | {"linestyle": ""}
        curve: Any = look | {"marker": ""}
        axes.errorbar(x, point, [point - low, high - point], **dots)
        if approach.status == EXTRAPOLATED:
            x = x.max() * np.linspace(0, 1, 200) ** 2  # the slow forms bend most near 0
            with np.errstate(divide="ignore"):
                point, low, high = approach.at(x**-2)
            axes.fill_between(x, low, high, color=style.colour, alpha=0.2, linewidth=0)
            axes.plot(x, point, **curve)
            axes.plot([0, 0], [low[0], high[0]], color=style.colour, marker="_")
            view.entries[f"{text} → {point[0]:.4g} [{low[0]:.4g}, {high[0]:.4g}]"] = Line2D([], [], **look)
        else:
            view.entries[f"{text} ({approach.status.partition(':')[0]})"] = Line2D([], [], **dots)
            view.notes.append(f"{text} has {approach.status}")
    ticks = {0.0: "∞"}
    for n in sizes[::-1]:
        if n**-0.5 - max(ticks) >= _TICK_GAP * sizes[0] ** -0.5:
            ticks[n**-0.5] = str(n)
    axes.set_xticks(list(ticks), list(ticks.values()))
    axes.set_xlabel("signal length N, spaced as 1/√N")
    label_axis(axes, "y", along)
    view.notes += [criterion_text(view.about), "points: 50% success; shaded: the 95% band over all fitted forms"]


def draw_collapse(axes: Axes, view: View) -> None:
    """Success rates about each N's own 50% point, stretched by the power of N that the curves' slopes follow."""
    along, sizes = view.about["axes"][-1], np.unique(view.summary["n"])
    colours = dict(zip(sizes, colormaps["viridis"](np.linspace(0.85, 0, sizes.size)), strict=True))
    reaches = []
    for style, _, text, rows in view.series(view.summary, other_axes(view.about)):
        lines = Approach.of(view.about, rows).lines
        slopes = {n: abs(line.curve.slope) for n, line in lines.items() if not line.step}
        fitted = len(slopes) > 1
        exponent = np.polyfit(np.log(list(slopes)), np.log(list(slopes.values())), 1)[0] if fitted else 0.5
        look: Any = {"marker": style.marker, "linestyle": ""}
        for n, line in lines.items():
            x, rates = (line.x - line.curve.transition.point) * n**exponent, line.successes / line.trials
            low, high = wilson_interval(line.successes, line.trials)
            many, bars = line.trials >= _FEW_TRIALS, np.array([rates - low, high - rates])
            axes.plot(x[~many], rates[~many], color=colours[n], alpha=0.25, **look)
            axes.errorbar(x[many], rates[many], bars[:, many], color=colours[n], elinewidth=0.5, **look)
            reaches.append(_LOG_ODDS_SHOWN * n**exponent / abs(line.curve.slope))
        detail = f"ν = {exponent:.2f}{'' if fitted else ' (assumed)'}" if lines else "no transition in the grid"
        view.entries[f"{text}, {detail}"] = Line2D([], [], color="k", **look)
    for n, colour in colours.items():
        view.entries[f"N = {n}"] = Line2D([], [], color=colour, linewidth=3)
    if reaches:
        axes.set_xlim(-np.median(reaches), np.median(reaches))
    name = axis_title(along["name"])
    distance = f"ln({name} / 50% point)" if Spacing.of(along).log else f"({name} − 50% point)"
    axes.set_xlabel(f"{distance} · N^ν", parse_math=False)
    axes.set_ylabel("success rate")
    view.notes += [criterion_text(view.about), f"bars: 95% Wilson intervals; faint: fewer than {_FEW_TRIALS} trials"]
