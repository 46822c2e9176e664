"""Panels of one quantity against a grid axis or against the iteration."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from swamp.experiments.analysis.criterion import criterion_text, metric_title
from swamp.experiments.analysis.spacing import Spacing
from swamp.experiments.analysis.summary import LEAST_ERROR
from swamp.experiments.analysis.tables import rows_at
from swamp.experiments.columns import metric_column
from swamp.experiments.records import GridAxis
from swamp.plots.chart import BEHIND, DOTTED, THEORY, Look, Scale
from swamp.plots.overlays import draw_expected, mark_best, mark_timeouts
from swamp.plots.scales import as_given, grid_scale, places_on
from swamp.plots.theory_marks import LOG_ERROR_RANGE, Unit, draw_error_theory, evenly
from swamp.plots.view import View

_LOG_METRIC_RATIO = 1000  # positive means that span more than this get a logarithmic axis
_DIRECTION = "direction error (dB)"
_PARTS = {"value": "", "low": "_low", "high": "_high"}
_MOST_TRACES, _MOST_ITERATIONS = 20, 150  # of a series' single trials, and the points of each


def draw_error(view: View) -> None:
    """The mean of the log error: of the direction where the channel is blind to scale, or else of the MSE.

    An exact recovery has no logarithm. So if the panel holds one, it shows every solver's log of the mean error.
    """
    if exact := any(np.any(own.summary.get("log_of_mean")) for own in view.panel.views):
        view.notes.append("some recoveries are exact, so the logarithm is taken after the mean")
    if view.about["by_direction"] or view.layout["show"] == "error_db":
        points = _estimates(view, "db_of_mean_error" if exact else "mean_error_db")
        _draw_errors(view, points, "error_db", f"mean {_DIRECTION}", {"error_db": np.asarray})
        return
    points = _estimates(view, "mean_mse", np.log10) if exact else _estimates(view, "mean_log10_mse")
    title = "log₁₀ of mean MSE" if exact else "mean of log₁₀ MSE"
    _draw_errors(view, points, "log10_mse", title, {"log10_mse": np.asarray})
    heights = np.concatenate([mark.y for mark in view.chart.marks])  # a wide interval must not squeeze the curves
    view.chart.y.bounds = np.nanmin([*heights - 1, -9]), np.nanmax([*heights + 1, 0])


def draw_metric(view: View) -> None:
    """The mean of a metric. That of the MSE or the NMSE is in decibels."""
    metric = view.layout["show"]
    if f"mean_{metric}" not in view.summary:
        raise ValueError(f"the tables of {view.about['name']} have no metric {metric!r}")
    if missing := view.trials[metric_column(metric, view.trials)].isna().sum():
        view.notes.append(f"{missing} of the trials have no value, and are left out")
    if infinite := np.isinf(view.summary[f"mean_{metric}"]).sum():
        view.notes.append(f"{infinite} of the means are infinite, and are not drawn")
    title = f"mean {metric_title(metric)}"
    if metric in ("mse", "nmse"):
        points = _estimates(view, f"mean_{metric}", _decibels)
        expected = {metric: _decibels, f"{metric}_db": np.asarray}
        _draw_errors(view, points, "mse_db" if metric == "mse" else "nmse_db", f"{title} (dB)", expected)
    else:
        means = pd.concat(own.summary[f"mean_{metric}"] for own in view.panel.views)
        scale = Scale(title, Spacing(bool(0 < _LOG_METRIC_RATIO * means.min() < means.max())))
        draw_expected(view, _draw_points(view, _estimates(view, f"mean_{metric}"), scale), {metric: np.asarray})
        if view.chart.y.spacing.log and (means <= 0).any():
            view.notes.append("means that are not positive have no place on this scale")
    mark_best(view, metric)


def draw_success(view: View) -> None:
    """The success rate."""
    view.notes.append(criterion_text(view.about))
    along = _draw_points(view, _estimates(view, "success_rate"), Scale("success rate", limits=(-0.04, 1.04)))
    draw_expected(view, along, {"success": np.asarray})


def draw_seconds(view: View) -> None:
    """The median time: of every trial of a timing experiment, or else of the successes where most succeed."""
    keys, trials = ["solver", *(axis["name"] for axis in view.about["axes"])], view.trials
    if not view.about["timing"]:
        trials = trials[trials["success"] & (trials.groupby(keys)["success"].transform("mean") >= 0.5)]
        view.notes += [criterion_text(view.about), "successful trials, where at least half succeed"]
    elif view.summary["timed_out"].any():
        view.notes.append("the time of a trial that was stopped is a lower bound")
    quartiles = {"value": 0.5, "low": 0.25, "high": 0.75}
    times = pd.DataFrame({part: trials.groupby(keys)["seconds"].quantile(share) for part, share in quartiles.items()})
    points = view.summary[[*keys, "timed_out"]]
    points = points.merge(times.reset_index(), how="left") if len(times) else points.reindex(columns=[*points, *times])
    title = "time (s)" if all(own.about["timing"] for own in view.panel.views) else "time to solution (s)"
    along = _draw_points(view, points, Scale(title, Spacing(True)), "medians, with the quartiles as bars")
    if along["name"] == "n" and len(found := points.dropna()) and "∝ N²" not in view.chart.legend:
        sizes = np.sort(found["n"].unique())[-4:]
        guide = found.loc[found["n"] == sizes[-1], "value"].min() / 2 * (sizes / sizes[-1]) ** 2.0
        view.chart.add(Look(dashes=DOTTED), sizes, guide, "∝ N²", THEORY)


def draw_traces(view: View) -> None:
    """The median error by iteration, over the single trials. In the median, one that has stopped keeps its last."""
    chart, in_db, names = view.chart, view.about["by_direction"], [axis["name"] for axis in view.about["axes"]]
    for number, series in enumerate(view.series(view.select(view.tables.traces), view.axes)):
        errors = series.rows.pivot(index="iteration", columns="trial", values="value")
        errors = errors.clip(LEAST_ERROR, 1 / LEAST_ERROR)
        errors = errors.apply(_decibels) if in_db else errors
        cell = rows_at(view.summary, {name: series.rows[name].iloc[0] for name in ("solver", *names)})
        if 0 < (successes := cell["successes"].iloc[0]) < (trials := cell["trials"].iloc[0]):
            series = series._replace(name=f"{series.name} ({successes} of {trials} succeed)")
            view.notes.append(criterion_text(view.about))
        median = errors.ffill().median(axis=1)
        view.add(series, errors.index, median, cell.iloc[[0] * len(errors)], first_marker=0.05 + 0.04 * (number % 4))
        ranked = errors.ffill().iloc[-1].argsort().to_numpy()  # so that a sample has every kind of ending
        chosen = ranked[evenly(len(ranked), _MOST_TRACES)]
        shown = errors.iloc[np.unique(np.geomspace(1, len(errors), _MOST_ITERATIONS).round().astype(int)) - 1, chosen]
        x, y = np.tile([*shown.index, np.nan], len(chosen)), np.vstack([shown, np.full(len(chosen), np.nan)]).T.ravel()
        chart.add(Look(series.look.colour, width=0.4, opacity=0.45), x, y, layer=BEHIND, solver=series.solver)
    most = view.summary["trials"].max()
    view.notes.append(f"bold: medians; thin: {'single' if most <= _MOST_TRACES else _MOST_TRACES} trials")
    low, high = 10.0 ** np.array(LOG_ERROR_RANGE)
    mse, direction = Scale("MSE", Spacing(True), bounds=(low, high)), Scale(_DIRECTION, bounds=(_decibels(low), np.inf))
    chart.x = as_given(Scale("iteration", Spacing(True), (1, np.nan)), view.layout.get("x"))
    chart.y = as_given(direction if in_db else mse, view.layout.get("y"))


def _draw_errors(view: View, points: pd.DataFrame, unit: Unit, title: str, expected: dict[str, Any]) -> None:
    least, most = (end * (1 if unit == "log10_mse" else 10) for end in LOG_ERROR_RANGE)
    if not points["value"].dropna().between(least, most).all():
        view.notes.append(f"values beyond {least} and {most} are drawn there")
    along = _draw_points(view, points.assign(**{part: points[part].clip(least, most) for part in _PARTS}), Scale(title))
    view.notes += ["diverged trials are included"] * bool(view.summary["diverged"].any())
    if along["numeric"]:
        draw_error_theory(view, unit)
    draw_expected(view, along, expected)


def _decibels(values: Any) -> Any:
    return 10 * np.log10(values)


def _estimates(view: View, column: str, change: Callable[[Any], Any] = np.asarray) -> pd.DataFrame:
    """The panel's summary, with a column and its interval as `value`, `low` and `high`."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return view.summary.assign(**{part: change(view.summary[column + end]) for part, end in _PARTS.items()})


def _draw_points(view: View, points: pd.DataFrame, scale: Scale, note: str = "bars: 95% intervals") -> GridAxis:
    """Gives the horizontal axis, which without a grid is one of the solvers."""
    labels: list[Any] = list(dict.fromkeys(label for own in view.panel.views for label in own.names))
    along = GridAxis(name="solver", values=labels, log=False, numeric=False)
    along = view.panel.axis(view.axes[-1]["name"]) if view.axes else along
    view.chart.x, view.chart.y = grid_scale(along, view.layout.get("x")), as_given(scale, view.layout.get("y"))
    if not view.axes:
        names = {label: name for own in view.panel.views for label, name in own.names.items()}
        view.chart.x.ticks = [(place, names[label]) for place, label in enumerate(labels)]
    for series in view.series(points, view.axes[:-1]):
        rows = series.rows.sort_values(along["name"]) if along["numeric"] else series.rows
        x, late = places_on(along, rows[along["name"]]), rows["timed_out"].to_numpy() > 0
        series = series._replace(name=series.name + " (no value)" * bool(rows["value"].isna().all()))
        mark = view.add(series, x, rows["value"], rows, bars=rows[["low", "high"]].to_numpy(float).T)
        mark_timeouts(view, x[late], mark.y[late])
    view.notes.append(note)
    return along
