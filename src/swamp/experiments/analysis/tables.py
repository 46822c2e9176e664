"""An experiment's tidy tables: its trials, their summary by cell, its 50% line and its traces."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self, cast

import numpy as np
import pandas as pd

from swamp.experiments.analysis.best import best_table
from swamp.experiments.analysis.boundary import boundary_table
from swamp.experiments.analysis.criterion import criterion_text, zero_passes
from swamp.experiments.analysis.limits import limits_table
from swamp.experiments.analysis.sheets import read_sheet, write_sheet
from swamp.experiments.analysis.statistics import NOT_ONE_STEP
from swamp.experiments.analysis.summary import LEAST_ERROR, summarise
from swamp.experiments.analysis.transitions import transitions_table
from swamp.experiments.analysis.winner import winners_table
from swamp.experiments.columns import column_of, set_aside
from swamp.experiments.records import About, JudgedRow, Parameters, Plan, Value
from swamp.experiments.rows import has_precision, has_sizes, lines, read_rows
from swamp.experiments.store import FURTHER_TABLES, read_document, write_document

_TEXT_COLUMNS = ("solver", "status", "method", "error", "cell_key")
_OUTCOMES = ("mse", "success", "status", "n_iter", "seconds", "method", "error")
_STORED = ("trials", "traces", "summary", "transitions")
_MOST_MESSAGES = 10
_SAME = 1e-6  # the relative difference within which a published coordinate is a value of the grid


def as_cell(value: Value) -> int | float | str:
    """A parameter as a table holds it: a list becomes text."""
    return str(value) if isinstance(value, list) else value


def rows_at(table: pd.DataFrame, at: Parameters) -> pd.DataFrame:
    """The rows with these values of the axes."""
    for name, value in at.items():
        if isinstance(value, int | float) and pd.api.types.is_numeric_dtype(table[name]):
            table = table[np.isclose(table[name].to_numpy(float), value, rtol=_SAME, atol=0)]
        else:
            table = table[table[name] == as_cell(value)]
    return table


@dataclass(frozen=True)
class Tables:
    """`about` is the plan without its cells and batches."""

    about: About
    trials: pd.DataFrame
    traces: pd.DataFrame
    summary: pd.DataFrame
    transitions: pd.DataFrame

    @classmethod
    def aggregate(cls, plan: Plan, results: Path) -> Self:
        """Read the plan's batches. No trial is left out: one that diverged or raised counts as a failure."""
        read = sorted(read_rows(plan, results), key=lambda item: (*item[:2], item[2]["trial"]))
        cells = pd.DataFrame(
            {column_of(name): as_cell(value) for name, value in cell["parameters"].items()} for cell in plan["cells"]
        )
        places = cells.iloc[[cell for cell, _, _ in read]].reset_index(drop=True)
        places["solver"] = [plan["solvers"][solver]["label"] for _, solver, _ in read]
        rows, metrics = [row for _, _, row in read], plan.get("metrics", [])
        outcomes = _outcomes(rows, metrics).rename(columns=lambda name: set_aside(name) if name in cells else name)
        trials = pd.concat([places, outcomes], axis=1)
        summary = summarise(trials, list(map(str, cells)), metrics)
        summary = summary.assign(**_origins(plan, dict.fromkeys(item[:2] for item in read)))
        about = cast(About, {key: value for key, value in plan.items() if key in About.__annotations__})
        transitions = transitions_table(summary, plan)
        if has_precision(plan):
            transitions["ended"] = _endings(plan, transitions)
        tables = cls(about, trials, _traces(plan, trials, rows), summary, transitions)
        for message in [*tables._errors(raised=True), *tables.warnings]:
            logging.warning("%s", message)
        return tables

    @property
    def warnings(self) -> list[str]:
        """What a user must know before trusting the tables, beside the trials that failed. `write` stores them."""
        name, found = self.about["name"], list(self._errors(raised=False))
        if passes := zero_passes(self.about, self.trials):
            found.append(
                f"{name}: {passes}, since {criterion_text(self.about)}. Tighten `success`, as by {{nmse: 1e-4}}."
            )
        if "width" in (self.about["refine"] or {}) and "ended" in self.transitions:
            endings = [*self.transitions["ended"].dropna(), *(wall["ended"] for wall in self.about.get("walls", []))]
            reasons = Counter(reason for reason in endings if reason not in ("width", "wall", ""))
            found += [f"{name}: {count} band(s) missed the width; ended by: {why}" for why, count in reasons.items()]
        if uneven := int((self.transitions["status"] == NOT_ONE_STEP).sum()):
            found.append(f"{name}: success is not one step on {uneven} line(s), so their 50% points mark only one edge")
        return found

    @property
    def limits(self) -> pd.DataFrame | None:
        """The 50% points at N = ∞, if `n` is an axis before the last."""
        return limits_table(self.summary, self.about) if has_sizes(self.about) else None

    @property
    def best(self) -> pd.DataFrame | None:
        """Where each metric is least, if the last axis sets a solver's option."""
        return best_table(self.trials, self.summary, self.about)

    @property
    def boundary(self) -> pd.DataFrame | None:
        """The points of the whole 50% boundary, if the last two axes are numbers."""
        return boundary_table(self.summary, self.about)

    @property
    def winners(self) -> pd.DataFrame | None:
        """Which solver is the fastest and the most accurate in each cell, if there are several."""
        return winners_table(self.trials, self.about)

    def _errors(self, raised: bool) -> Iterator[str]:
        """The commonest that a solver raised; or else those of a metric, after the solver had given its estimate."""
        trials = self.trials[self.trials["error"].fillna("") != ""]
        trials = trials[trials["status"] == "error" if raised else ~trials["status"].isin(["error", "timeout"])]
        what = "{} raised in {} trial(s), counted as failures" if raised else "a metric of {} failed in {} trial(s)"
        counts = Counter(zip(trials["solver"], trials["error"], strict=True))
        for (label, message), count in counts.most_common(_MOST_MESSAGES):
            yield f"{self.about['name']}: {what.format(label, count)}: {message}"

    def write(self, paths: dict[str, Path]) -> None:
        """Store each table at its place in `table_paths`, and any of the further ones in folders beside them."""
        write_document(paths["about"], {**self.about, "warnings": self.warnings})
        for name in _STORED:
            write_sheet(paths[name], getattr(self, name))
        for name in FURTHER_TABLES:
            path = paths["transitions"].parents[1] / name / paths["transitions"].name
            if (table := getattr(self, name)) is None:
                path.unlink(missing_ok=True)
            else:
                write_sheet(path, table, digits=6)

    @classmethod
    def read(cls, paths: dict[str, Path]) -> Self:
        """Read what `write` stored."""
        about = cast(About, read_document(paths["about"]))
        return cls(about, *(read_table(paths[name], about, name in ("trials", "summary")) for name in _STORED))


def read_table(path: Path, about: About, has_fixed: bool) -> pd.DataFrame:
    """A CSV does not say that `auto`, `1` and `007` are a text, a number and a text; the experiment's values do."""
    known = {axis["name"]: axis["values"] for axis in about["axes"] if not axis["numeric"]}
    if has_fixed:
        known |= {column_of(name): [value] for name, value in about["fixed"].items() if isinstance(value, str)}
    texts = dict.fromkeys([*_TEXT_COLUMNS, *known], str)
    # Some releases of pandas miss the last bit of a small number, which would then not be a value of its axis.
    inexact = [axis for axis in about["axes"] if axis["numeric"] and float in map(type, axis["values"])]
    exact = {axis["name"]: float for axis in inexact}
    table = read_sheet(path, dtype=texts, converters=exact)
    for name in known.keys() & set(table) - set(_TEXT_COLUMNS):
        by_text = {str(value): as_cell(value) for value in known[name]}
        table[name] = pd.Series([by_text.get(text, text) for text in table[name].fillna("")])
    return table


def _outcomes(rows: list[JudgedRow], metrics: list[str]) -> pd.DataFrame:
    """Rows stored before there was an NMSE have none."""
    table = pd.DataFrame(rows, columns=["trial", *_OUTCOMES, "direction_error", "nmse"])
    table.insert(len(_OUTCOMES) + 1, "error_db", 10 * np.log10(table.pop("direction_error").clip(lower=LEAST_ERROR)))
    own = {name: np.array([row.get("metrics", {}).get(name) for row in rows], float) for name in metrics}
    return table.astype({"nmse": float}).assign(**own)


def _origins(plan: Plan, pairs: Iterable[tuple[int, int]]) -> dict[str, list[Any]]:
    """For each (cell, solver): which instances it ran on and, where they vary, with which of the plan's settings."""
    cells = [(plan["cells"][cell], solver) for cell, solver in pairs]
    origins: dict[str, list[Any]] = {"cell_key": [cell["key"] for cell, _ in cells]}
    if "variants" in plan:
        origins["solver_variant"] = [cell["variants"][cell["solvers"].index(solver)] for cell, solver in cells]
    return origins


def _traces(plan: Plan, trials: pd.DataFrame, rows: list[JudgedRow]) -> pd.DataFrame:
    traces = [row.get("trace", []) for row in rows]
    owners = trials[[*(axis["name"] for axis in plan["axes"]), "solver", "trial"]]
    table = owners.iloc[np.repeat(np.arange(len(rows)), list(map(len, traces)))].reset_index(drop=True)
    steps = [(iteration, value) for trace in traces for iteration, value in enumerate(trace, start=1)]
    return pd.concat([table, pd.DataFrame(steps, columns=["iteration", "value"])], axis=1)


def _endings(plan: Plan, transitions: pd.DataFrame) -> list[str]:
    """What ended each line's refinement to a precision."""
    axes = [axis["name"] for axis in plan["axes"][:-1]]
    ended: dict[tuple[object, ...], str] = {}
    for (solver, cells), reason in zip(lines(plan), plan.get("ended", []), strict=False):
        parameters = plan["cells"][cells[0]]["parameters"]
        ended[plan["solvers"][solver]["label"], *(as_cell(parameters[name]) for name in axes)] = reason
    return [ended.get(key, "") for key in transitions[["solver", *axes]].itertuples(index=False, name=None)]
