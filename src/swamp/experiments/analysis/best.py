"""The best value of a solver's option, where the last axis sets one and so runs on the same instances."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from swamp.experiments.analysis.statistics import mean_interval
from swamp.experiments.columns import metric_column
from swamp.experiments.records import About

_BRACKETED = "bracketed"


class Best(NamedTuple):
    """The value of the grid with the least mean. Beyond `low` and `high`, which may be NaN, all are clearly worse."""

    best: float
    low: float
    high: float
    least_mean: float
    status: str

    def in_words(self) -> str:
        """How sure it is."""
        return f"within [{self.low:g}, {self.high:g}]" if self.status == _BRACKETED else self.status


def is_along_option(cells: pd.DataFrame, about: About) -> bool:
    """Whether, in these rows of the summary, the last axis changes the solver's settings and nothing else."""
    if "solver_variant" not in cells or not (about["axes"] and about["axes"][-1]["numeric"]):
        return False
    return bool(cells["cell_key"].nunique() == 1 and cells["solver_variant"].nunique() > 1)


def best_value(trials: pd.DataFrame, along: str, metric: str) -> Best:
    """From one solver's trials along an axis. A value is clearly worse if Student's interval of the paired gap says so.

    Refinement gives the values different numbers of trials, so they are compared on those that all of them have.
    """
    table = trials.pivot(index="trial", columns=along, values=metric_column(metric, trials)).sort_index(axis=1).dropna()
    if table.empty:
        return Best(np.nan, np.nan, np.nan, np.nan, "no trial has the metric at every value")
    values, means = table.columns.to_numpy(float), table.mean().to_numpy()
    place = int(np.argmin(np.nan_to_num(means, nan=np.inf)))
    gaps = table.sub(table.iloc[:, place], axis=0)
    with np.errstate(all="ignore"):
        gaps = gaps / gaps.abs().max().replace(0, 1)  # the square of a diverged trial's error may overflow
        worse = mean_interval(gaps.mean().to_numpy(), gaps.std().to_numpy(), np.array(len(gaps)))[0] > 0
    first, last = np.flatnonzero(~worse)[[0, -1]]
    low, high = np.array([np.nan, *values, np.nan])[[first, last + 2]]
    open_ends = " or the ".join(name for name, end in (("first", low), ("last", high)) if np.isnan(end))
    status = f"not bracketed: the {open_ends} value is not clearly worse" if open_ends else _BRACKETED
    return Best(float(values[place]), float(low), float(high), float(means[place]), status)


def best_table(trials: pd.DataFrame, summary: pd.DataFrame, about: About) -> pd.DataFrame | None:
    """A row for each metric, each solver that has the option, and each setting of the other axes."""
    if "solver_variant" not in summary or not about["axes"]:
        return None
    *others, along = (axis["name"] for axis in about["axes"])
    keys, metrics = ["solver", *others], ["error_db" if about["by_direction"] else "nmse", *about.get("metrics", [])]
    lines = {key for key, cells in summary.groupby(keys, sort=False) if is_along_option(cells, about)}
    rows = [
        [*key, along, metric, *best_value(own, along, metric)]
        for key, own in (trials.groupby(keys, sort=False) if lines else ())
        if key in lines
        for metric in metrics
    ]
    return pd.DataFrame(rows, columns=[*keys, "along", "metric", *Best._fields]) if rows else None
