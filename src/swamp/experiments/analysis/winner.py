"""In each cell, which solver is the fastest, or the best by a metric, among those that succeed there."""

import itertools
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from swamp.checks import Array
from swamp.experiments.analysis.sheets import headed
from swamp.experiments.analysis.summary import EXACT_DB, LEAST_ERROR
from swamp.experiments.columns import metric_column
from swamp.experiments.records import About

WINS, TIES, BEATEN, FAILS, UNMEASURED, ABSENT = "wins", "ties", "beaten", "fails", "unmeasured", "absent"
_LEVEL = 0.05  # the chance that a solver as good as the best is called beaten, shared among its rivals
# Two solvers that reach one fixed point differ in the last digits, and always the same way. That is no win.
_LEAST_RATIO = 1.05
_ERRORS = ("mse", "nmse", "error_db")
_BY_RATIO = ("seconds", "n_iter", *_ERRORS)
_PER_DB = np.log(10) / 10


def winners(trials: pd.DataFrame, about: About, metric: str, solvers: Sequence[str] | None = None) -> pd.DataFrame:
    """A row for each cell with trials and each of `solvers`, with the axes, `solver`, `verdict` and `typical`.

    A solver competes where at least half its trials succeed. It is beaten if a rival's metric is clearly less, on the
    instances that both solved. `typical` is the metric's mean over its successes: for times and errors, the geometric.
    """
    axes = [axis["name"] for axis in about["axes"]]
    labels = list(solvers or (solver["label"] for solver in about["solvers"]))
    trials = trials[trials["solver"].isin(labels)]
    cell = trials.groupby(axes or np.zeros(len(trials)), sort=False, dropna=False).ngroup()
    table = trials[["trial", "solver", "success"]].assign(cell=cell, score=_scores(trials, metric, cell))
    wide = table.astype({"success": float}).set_index(["cell", "trial", "solver"])
    successes, scores = (wide[name].unstack().reindex(columns=labels) for name in ("success", "score"))
    rates, means = (part.groupby("cell").mean().to_numpy(float) for part in (successes, scores))
    competes = (rates >= 0.5) & ~np.isnan(means)
    best = competes & ~_beaten(scores, competes, np.log(_LEAST_RATIO) if metric in _BY_RATIO else 0)
    best |= competes & ~best.any(axis=1, keepdims=True)  # on different instances, each can beat the next in a ring
    verdicts = np.select(
        [np.isnan(rates), rates < 0.5, ~competes, ~best, best & (best.sum(axis=1, keepdims=True) > 1)],
        [ABSENT, FAILS, UNMEASURED, BEATEN, TIES],
        WINS,
    )
    typical = means / _PER_DB if metric == "error_db" else np.exp(means) if metric in _BY_RATIO else means
    cells = trials.loc[~cell.duplicated(), axes]
    own = np.tile(labels, len(cells)), verdicts.ravel(), np.where(competes, typical, np.nan).ravel()
    found = cells.iloc[np.repeat(np.arange(len(cells)), len(labels))].reset_index(drop=True)
    return found.assign(**dict(zip(headed(axes, ("solver", "verdict", "typical"))[-3:], own, strict=True)))


def _scores(trials: pd.DataFrame, metric: str, cell: pd.Series) -> pd.Series:
    """Of the successes, in the logarithm where ratios count. A cell's exact recoveries all get its largest such."""
    scores = trials[metric_column(metric, trials)].astype(float).where(trials["success"])
    if metric in _BY_RATIO:
        scores = scores * _PER_DB if metric == "error_db" else scores.clip(lower=LEAST_ERROR).apply(np.log)
    if metric in _ERRORS:
        exact = trials["error_db"] < EXACT_DB
        if metric != "error_db":  # the scale counts too
            exact &= ~(trials[metric_column("nmse", trials)] >= 10 ** (EXACT_DB / 10))
        scores = scores.mask(exact & scores.notna(), scores.where(exact).groupby(cell).transform("max"))
    return scores


def _beaten(scores: pd.DataFrame, competes: Array, margin: float) -> Array:
    """By cell and solver: whether Student's test of the paired gaps puts a rival ahead by more than the margin."""
    beaten, rivals = np.zeros_like(competes), np.maximum(competes.sum(axis=1) - 1, 1)
    for one, other in itertools.combinations(range(competes.shape[1]), 2):
        gaps = (scores.iloc[:, one] - scores.iloc[:, other]).groupby("cell")
        mean, deviation, count = (part.to_numpy(float) for part in (gaps.mean(), gaps.std(), gaps.count()))
        with np.errstate(all="ignore"):
            least = margin + stdtrit(count - 1, 1 - _LEVEL / rivals) * deviation / np.sqrt(count)
        beaten[:, one] |= competes[:, other] & (mean > least)
        beaten[:, other] |= competes[:, one] & (-mean > least)
    return beaten


def winners_table(trials: pd.DataFrame, about: About) -> pd.DataFrame | None:
    """The verdicts on all solvers, if there are several: by time, by error and by each further metric."""
    if len(about["solvers"]) < 2:
        return None
    axes = [axis["name"] for axis in about["axes"]]
    metrics = ["seconds", "error_db" if about["by_direction"] else "mse", *about.get("metrics", [])]
    tables = {metric: winners(trials, about, metric) for metric in metrics}
    return pd.concat(tables, names=headed(axes, ["metric"])[-1:]).reset_index(level=0).reset_index(drop=True)
