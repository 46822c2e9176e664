"""Panels of one quantity against a grid axis or against the iteration."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from swamp.experiments.analysis.criterion import criterion_text
from swamp.experiments.analysis.spacing import Spacing
from swamp.experiments.analysis.summary import LEAST_ERROR
from swamp.experiments.records import GridAxis
from swamp.plots.axes import label_axis
from swamp.plots.error_theory import draw_error_theory
from swamp.plots.overlays import draw_published, mark_timeouts
from swamp.plots.view import View

# Beyond these, an error is exact recovery or a blow-up, and its size says nothing.
_LOG_MSE_RANGE = (-14, 2)
_DIRECTION_LABEL = "direction error (dB)"


def draw_error(axes: Axes, view: View) -> None:
    """The mean of the log error: of the direction where the channel is blind to scale, or else of the MSE.

    An exact recovery has no logarithm. So if the panel holds one, it shows every solver's log of the mean error.
    """
    in_db = view.about["by_direction"] or view.panel["show"] == "error_db"
    column = "mean_error_db" if in_db else "mean_log10_mse"
    if exact := view.summary.get("exact_trials", pd.Series([0])).sum():
        view.notes.append(f"exact recoveries ({exact}) have no logarithm, so it is taken after the mean")
        column = "db_of_mean_error" if in_db else "mean_mse"
    points = _estimates(view, column, np.log10 if column == "mean_mse" else np.asarray)
    view.notes.append("bars: 95% intervals")
    if not in_db:
        if not points["value"].between(*_LOG_MSE_RANGE).all():
            view.notes.append("values beyond {} and {} are drawn there".format(*_LOG_MSE_RANGE))
        points[list(_PARTS)] = points[list(_PARTS)].clip(*_LOG_MSE_RANGE)
    if diverged := view.summary["diverged"].sum():
        view.notes.append(f"diverged trials ({diverged}) are included")
    _draw_points(axes, view, points)
    if view.axes and view.axes[-1]["numeric"]:
        draw_error_theory(axes, view, in_db)
        draw_published(axes, view, view.axes[-1]["name"], "mean_error_db" if in_db else "mean_log10_mse")
    axes.set_ylabel(f"mean {_DIRECTION_LABEL}" if in_db else "log₁₀ of mean MSE" if exact else "mean of log₁₀ MSE")
    if not in_db:  # a wide interval from a few trials must not squeeze the curves
        low, high = axes.get_ylim()
        axes.set_ylim(max(low, min(points["value"].min() - 1, -9)), min(high, max(points["value"].max() + 1, 0)))


def draw_success(axes: Axes, view: View) -> None:
    """The success rate."""
    view.notes.append("bars: 95% intervals")
    _draw_points(axes, view, _estimates(view, "success_rate"))
    view.notes.append(criterion_text(view.about))
    axes.set_ylabel("success rate")
    axes.set_ylim(-0.04, 1.04)


def draw_seconds(axes: Axes, view: View) -> None:
    """The median time: of every trial of a timing experiment, or else of the successes where most succeed."""
    keys, trials = ["solver", *(axis["name"] for axis in view.about["axes"])], view.trials
    if not view.about["timing"]:
        trials = trials[trials["success"] & (trials.groupby(keys)["success"].transform("mean") >= 0.5)]
        view.notes += [criterion_text(view.about), "successful trials, where at least half succeed"]
    view.notes.append("medians, with the quartiles as bars")
    seconds = trials.groupby(keys, sort=False)["seconds"]
    points = pd.DataFrame({"value": seconds.median(), "low": seconds.quantile(0.25), "high": seconds.quantile(0.75)})
    late = view.summary[[*keys, "timed_out"]]
    points = points.reset_index().merge(late, on=keys) if len(points) else late.iloc[:0]
    if view.about["timing"] and late["timed_out"].any():
        view.notes.append("the time of a trial that was stopped is a lower bound")
    _draw_points(axes, view, points)
    axes.set_ylabel("time (s)" if view.about["timing"] else "time to solution (s)")
    if not points.empty:
        axes.set_yscale("log")
        if view.axes and view.axes[-1]["name"] == "n":
            sizes = np.sort(points["n"].unique())[-4:]
            guide = points.loc[points["n"] == sizes[-1], "value"].min() / 2 * (sizes / sizes[-1]) ** 2.0
            view.entries["∝ N²"] = axes.plot(sizes, guide, "k:")[0]


def draw_traces(axes: Axes, view: View) -> None:
    """The error by iteration. A trial that has stopped keeps its last error."""
    view.notes.append("lines: medians; bands: the range of the trials")
    for style, number, text, rows in view.series(view.select(view.tables.traces), view.axes):
        errors = rows.pivot(index="iteration", columns="trial", values="value").ffill().clip(lower=LEAST_ERROR)
        if view.about["by_direction"]:
            errors = errors.apply(lambda values: 10 * np.log10(values))
        line = axes.plot(errors.median(axis=1), **style.line(number), markevery=(0.05 + 0.04 * number, 0.2))
        axes.fill_between(
            errors.index, errors.min(axis=1), errors.max(axis=1), color=style.colour, alpha=0.1, linewidth=0
        )
        view.entries[text] = line[0]
    axes.set(xlabel="iteration", xscale="log", ylabel=_DIRECTION_LABEL if view.about["by_direction"] else "MSE")
    axes.set_xlim(left=1)
    if axes.lines and not view.about["by_direction"]:  # there are none if every trial raised or timed out
        axes.set_yscale("log")
        least = max(axes.dataLim.y0, 10.0 ** _LOG_MSE_RANGE[0])
        axes.set_ylim(least / 3, min(axes.dataLim.y1 * 3, 10.0 ** _LOG_MSE_RANGE[1]))


_PARTS = {"value": "", "low": "_low", "high": "_high"}


def _estimates(view: View, column: str, change: Callable[[Any], Any] = np.asarray) -> pd.DataFrame:
    """The panel's summary, with a column and its interval as `value`, `low` and `high`."""
    return view.summary.assign(**{part: change(view.summary[column + suffix]) for part, suffix in _PARTS.items()})


def _draw_points(axes: Axes, view: View, points: pd.DataFrame) -> None:
    along = view.axes[-1] if view.axes else GridAxis(name="solver", values=[], log=False, numeric=False)
    for style, number, text, rows in view.series(points, view.axes[:-1]):
        x = rows[along["name"]]
        x = x if along["numeric"] else x.map(lambda value: str(value).replace("$", r"\$"))
        view.entries[text] = axes.errorbar(
            x,
            rows["value"],
            np.abs([rows["value"] - rows["low"], rows["high"] - rows["value"]]),
            **style.line(number),
            elinewidth=0.5,
            zorder=3 - len(view.entries) / 100,  # the first solver stays on top
        )
        late = rows["timed_out"] > 0
        mark_timeouts(axes, x[late], rows["value"][late])
    label_axis(axes, "x", along)
    if along["numeric"] and not Spacing.of(along).log and view.summary[along["name"]].dtype.kind == "i":
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
