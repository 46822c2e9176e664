"""Find the trials that bear on a claim, by their settings rather than by an experiment's name."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from swamp.experiments.analysis.tables import Tables
from swamp.experiments.claims.intervals import Verdict
from swamp.experiments.records import Criterion, Parameters, PlannedSolver, Settings, Value

# What a parameter is when a config leaves it out.
_DEFAULTS = {"gamma": 0, "noise": 0, "mean": 0, "variance": 1, "pools_per_item": 7, "density": 0.25}
_DEFAULTS |= {"snr_db": math.inf, "group_size": 1, "snapshots": 1}
_LIMITS = ("max_iter", "tol", "stop_on_stall")
_LEAST_COVERED = 1 / 3  # the share of a claim's points below which a run says too little about it
_SYMBOLS = {"n": "N", "alpha": "α", "gamma": "γ", "eta": "η", "rho": "ρ"}

Finding = tuple[str, Verdict]


class NotTested(Exception):
    """The run has no trials that bear on the claim. The message says which it needs."""


class Claim(NamedTuple):
    """`measure` gives what was measured, and how its interval stands to the tolerance."""

    claim: str
    published: str
    tolerance: str
    measure: Callable[["Evidence"], Finding]


class Setting(NamedTuple):
    """The problems of one of the paper's experiments. With `least_n`, a claim also holds for N down to that.

    `success` is the criterion, for claims that read the tables' own.
    """

    ensemble: str
    prior: str
    channel: str
    fixed: dict[str, float]
    least_n: int | None = None
    success: Criterion | None = None

    def describe(self) -> str:
        """The matrices and their sizes."""
        if "n" not in self.fixed:
            return f"{self.ensemble} matrices"
        return f"{self.ensemble} matrices of N = {f'{self.least_n} … ' if self.least_n else ''}{self.fixed['n']}"


class Evidence:
    """All the tables of a run, as one claim reads them.

    Attributes
    ----------
    departures : dict
        For each parameter at which the trials found so far fall short of the paper's, the values that they have.
    """

    def __init__(self, tables: Iterable[Tables]) -> None:
        self.tables = list(tables)
        self.departures: dict[str, set[float]] = {}
        self._size: int | None = None

    def trials(
        self, setting: Setting, method: str, variant: Mapping[str, Value] | None = None, **axes: Sequence[float] | None
    ) -> pd.DataFrame:
        """The method's trials at the listed values of each axis (None: at whichever), from every experiment.

        The solver must have its default options, apart from its limits and those in `variant`. The index is the
        instance, so that two solvers' columns pair up. An instance that several experiments share counts once.
        """
        wanted = {name: [value] for name, value in (_DEFAULTS | setting.fixed).items()} | axes
        runs = self._runs(setting, {"method": method, **(variant or {})})
        found = [_matching(rows, wanted | {"n": None} if setting.least_n else wanted) for rows in runs]
        found = [rows for rows in found if not rows.empty]
        rows = pd.concat(found) if found else pd.DataFrame(columns=list(wanted))
        if setting.least_n:
            rows = self._at_one_size(rows[rows["n"].between(setting.least_n, setting.fixed["n"])], list(axes))
        covered = [rows[name].nunique() / len(values) for name, values in axes.items() if values]
        if rows.empty or min(covered, default=1) < _LEAST_COVERED:
            raise NotTested(f"needs {method} on {setting.describe()}, with the paper's settings")
        for name, values in wanted.items():
            if values is not None and set(rows[name]) != set(values):
                self.depart(name, rows[name])
        rows.index = pd.MultiIndex.from_frame(rows[[*axes, "trial"]], names=[None] * (len(axes) + 1))
        return rows[~rows.index.duplicated()].sort_index()

    def depart(self, name: str, values: Iterable[float]) -> None:
        """Note that the claim is tested at these values of a parameter only."""
        self.departures[name] = self.departures.get(name, set(values)) & set(values)

    def scope(self) -> str:
        """The settings at which the claim was tested."""
        listed = (
            f"{_SYMBOLS[name]} = {', '.join(f'{value:g}' for value in sorted(values))}"
            for name, values in self.departures.items()
        )
        return f"only {'; '.join(listed)}" if self.departures else "the paper's"

    def _at_one_size(self, rows: pd.DataFrame, axes: list[str]) -> pd.DataFrame:
        """The trials at the N of the claim's other solver; or else at the N with most cells, and then the largest."""
        if self._size is None and not rows.empty:
            self._size = max((len(group[axes].drop_duplicates()), group["n"].max()) for _, group in rows.groupby("n"))[
                1
            ]
        return rows[rows["n"] == self._size]

    def _runs(self, setting: Setting, variant: Parameters) -> Iterator[pd.DataFrame]:
        for tables in self.tables:
            about = tables.about
            pieces = about["ensemble"], about["prior"], about["channel"]
            if pieces == setting[:3] and setting.success in (None, about["success"]):
                for solver in about["solvers"]:
                    if _is_plain(solver) and _variant(solver["settings"]) == variant:
                        yield tables.trials[tables.trials["solver"] == solver["label"]]


def _is_plain(solver: PlannedSolver) -> bool:
    """Whether it is told the true models, and has the same settings in every cell."""
    return "uses" not in solver and "assumes" not in solver["settings"]


def _variant(settings: Settings) -> Parameters:
    options = {name: value for name, value in settings["options"].items() if name not in _LIMITS}
    flags = {name: flag for name in ("learn", "oracle", "storage", "timing") if (flag := settings[name])}
    return {"method": settings["method"], **options, **flags}


def _matching(rows: pd.DataFrame, wanted: Mapping[str, Sequence[object] | None]) -> pd.DataFrame:
    rows = rows.assign(**{name: value for name, value in _DEFAULTS.items() if name not in rows})
    for name, values in wanted.items():
        if values is not None:
            rows = rows[rows[name].isin(values)]
    return rows


def paired(first: pd.Series, second: pd.Series) -> "pd.Series[float]":
    """first − second on the instances that both solvers saw."""
    differences = (first.astype(float) - second.astype(float)).dropna()
    if differences.empty:
        raise NotTested("needs both solvers on the same instances")
    return differences
