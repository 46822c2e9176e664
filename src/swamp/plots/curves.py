"""Panels of one quantity against a grid axis or against the iteration."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from swamp.experiments.analysis.criterion import criterion_text, metric_title
from swamp.experiments.analysis.spacing import Spacing
from swamp.experiments.analysis.summary import LEAST_ERROR
from swamp.experiments.columns import metric_column
from swamp.experiments.records import GridAxis
from swamp.plots.axes import category, label_axis
from swamp.plots.error_theory import Unit, draw_error_theory
from swamp.plots.overlays import draw_expected, mark_best, mark_timeouts
from swamp.plots.view import View

# Beyond these, an error is exact recovery or a blow-up, and its size says nothing.
_LOG_MSE_RANGE = (-14, 2)
_LOG_METRIC_RATIO = 1000  # positive means that span more than this get a logarithmic axis
_DIRECTION_LABEL = "direction error (dB)"


def draw_error(axes: Axes, view: View) -> None:
    """The mean of the log error: of the direction where the channel is blind to scale, or else of the MSE.

    An exact recovery has no logarithm. So if the panel holds one, it shows every solver's log of the mean error.
    """
    in_db = view.about["by_direction"] or view.panel["show"] == "error_db"
    if exact := "log_of_mean" in view.summary and view.summary["log_of_mean"].any():
        view.notes.append("the error of an exact recovery has no logarithm, so it is taken after the mean")
    if in_db:
        points = _estimates(view, "db_of_mean_error" if exact else "mean_error_db")
        _draw_errors(axes, view, _clipped(view, points, 10) if exact else points, "error_db")
        draw_expected(axes, view, {"error_db": np.asarray})
        axes.set_ylabel(f"mean {_DIRECTION_LABEL}")
        return
    points = _estimates(view, "mean_mse", np.log10) if exact else _estimates(view, "mean_log10_mse")
    _draw_errors(axes, view, points := _clipped(view, points, 1), "log10_mse")
    draw_expected(axes, view, {"log10_mse": np.asarray})
    axes.set_ylabel("log₁₀ of mean MSE" if exact else "mean of log₁₀ MSE")
    low, high = axes.get_ylim()  # a wide interval from a few trials must not squeeze the curves
    axes.set_ylim(max(low, min(points["value"].min() - 1, -9)), min(high, max(points["value"].max() + 1, 0)))


def draw_metric(axes: Axes, view: View) -> None:
    """The mean of a metric. That of the MSE or the NMSE is in decibels."""
    metric = view.panel["show"]
    if f"mean_{metric}" not in view.summary:
        raise ValueError(f"the tables of {view.about['name']} have no metric {metric!r}")
    if missing := view.trials[metric_column(metric, view.trials)].isna().sum():
        view.notes.append(f"{missing} of the trials have no value, and are left out")
    if infinite := np.isinf(view.summary[f"mean_{metric}"]).sum():
        view.notes.append(f"{infinite} of the means are infinite, and are not drawn")
    if metric in ("mse", "nmse"):
        points = _clipped(view, _estimates(view, f"mean_{metric}", _decibels), 10)
        _draw_errors(axes, view, points, "mse_db" if metric == "mse" else "nmse_db")
        draw_expected(axes, view, {metric: _decibels, f"{metric}_db": np.asarray})
        axes.set_ylabel(f"mean {metric_title(metric)} (dB)")
    else:
        view.notes.append("bars: 95% intervals")
        _draw_points(axes, view, points := _estimates(view, f"mean_{metric}"))
        draw_expected(axes, view, {metric: np.asarray})
        axes.set_ylabel(f"mean {metric_title(metric)}", parse_math=False)
        if 0 < _LOG_METRIC_RATIO * points["value"].min() < points["value"].max():
            axes.set_yscale("log")
    mark_best(axes, view, metric)


def draw_success(axes: Axes, view: View) -> None:
    """The success rate."""
    view.notes += ["bars: 95% intervals", criterion_text(view.about)]
    _draw_points(axes, view, _estimates(view, "success_rate"))
    draw_expected(axes, view, {"success": np.asarray})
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


def _draw_errors(axes: Axes, view: View, points: pd.DataFrame, unit: Unit) -> None:
    view.notes.append("bars: 95% intervals")
    if diverged := view.summary["diverged"].sum():
        view.notes.append(f"diverged trials ({diverged}) are included")
    _draw_points(axes, view, points)
    if view.axes and view.axes[-1]["numeric"]:
        draw_error_theory(axes, view, unit)


def _decibels(values: Any) -> Any:
    with np.errstate(divide="ignore", invalid="ignore"):
        return 10 * np.log10(values)


def _clipped(view: View, points: pd.DataFrame, per_decade: int) -> pd.DataFrame:
    least, most = (per_decade * end for end in _LOG_MSE_RANGE)
    if not points["value"].dropna().between(least, most).all():
        view.notes.append(f"values beyond {least} and {most} are drawn there")
    return points.assign(**{part: points[part].clip(least, most) for part in _PARTS})


def _estimates(view: View, column: str, change: Callable[[Any], Any] = np.asarray) -> pd.DataFrame:
    """The panel's summary, with a column and its interval as `value`, `low` and `high`."""
    return view.summary.assign(**{part: change(view.summary[column + suffix]) for part, suffix in _PARTS.items()})


def _draw_points(axes: Axes, view: View, points: pd.DataFrame) -> None:
    along = view.axes[-1] if view.axes else GridAxis(name="solver", values=[], log=False, numeric=False)
    for style, number, text, rows in view.series(points, view.axes[:-1]):
        x = rows[along["name"]] if along["numeric"] else rows[along["name"]].map(category)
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
