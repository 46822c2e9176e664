"""Find the trials that bear on a claim, by their settings rather than by an experiment's name."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from swamp.experiments.analysis.tables import Tables
from swamp.experiments.store import Record

# What a parameter is when a config leaves it out.
_DEFAULTS = {"gamma": 0, "noise": 0, "mean": 0, "variance": 1, "pools_per_item": 7, "density": 0.25}
_LIMITS = ("max_iter", "tol")


class NotTested(Exception):
    """The run has no trials with the paper's settings."""


class Claim(NamedTuple):
    """`measure` gives what was measured, and whether it is within the tolerance."""

    claim: str
    published: str
    tolerance: str
    measure: Callable[["Evidence"], tuple[str, bool]]


class Setting(NamedTuple):
    """The problems of one of the paper's experiments."""

    ensemble: str
    prior: str
    channel: str
    fixed: Record


class Evidence:
    """All the tables of a run."""

    def __init__(self, tables: Iterable[Tables]) -> None:
        self.tables = list(tables)

    def trials(
        self,
        setting: Setting,
        method: str,
        least: int = 3,
        variant: Record | None = None,
        **axes: Sequence[float] | None,
    ) -> pd.DataFrame:
        """The method's trials, with at least `least` at each listed value of each axis (None: at whichever).

        The solver must have its default options, apart from its limits and those in `variant`.
        """
        for tables in self.tables:
            about = tables.about
            if (about["ensemble"], about["prior"], about["channel"]) != setting[:3]:
                continue
            for solver in about["solvers"]:
                if _variant(solver["settings"]) == {"method": method, **(variant or {})}:
                    rows = _matching(tables.trials[tables.trials["solver"] == solver["label"]], setting.fixed, axes)
                    counts = rows.groupby(list(axes)).size()
                    needed = np.prod([len(values) for values in axes.values() if values is not None])
                    if len(counts) >= needed and (counts.max() if None in axes.values() else counts.min()) >= least:
                        return rows
        raise NotTested


def _variant(settings: Record) -> Record:
    options = {name: value for name, value in settings["options"].items() if name not in _LIMITS}
    flags = {name: settings[name] for name in ("learn", "oracle", "storage", "timing") if settings[name]}
    return {"method": settings["method"], **options, **flags}


def _matching(rows: pd.DataFrame, fixed: Record, axes: dict[str, Any]) -> pd.DataFrame:
    rows = rows.assign(**{name: value for name, value in _DEFAULTS.items() if name not in rows})
    wanted = {name: [value] for name, value in (_DEFAULTS | fixed).items()} | axes
    for name, values in wanted.items():
        if values is not None:
            rows = rows[rows[name].isin(values)]
    return rows


def mean_log_mse(rows: pd.DataFrame, axis: str) -> "pd.Series[float]":
    """The mean of log₁₀ MSE at each value of an axis."""
    return rows.assign(log=np.log10(rows["mse"])).groupby(axis)["log"].mean()


def tally(passed: "pd.Series[bool]", values: "pd.Series[Any]") -> tuple[str, bool]:
    """Counts such as "3/3, 2/3" in the order of `values`, and whether most passed at every value."""
    groups = passed.groupby(values)
    return ", ".join(f"{group.sum()}/{group.size}" for _, group in groups), bool((groups.mean() > 0.5).all())
