"""An experiment's tidy tables: its trials, their summary by cell, its 50% line and its traces."""

import logging
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self, cast

import numpy as np
import pandas as pd

from swamp.experiments.analysis.limits import limits_table
from swamp.experiments.analysis.line import Line, has_precision, has_sizes
from swamp.experiments.analysis.statistics import Transition, fit_transition, mean_interval, wilson_interval
from swamp.experiments.columns import column_of
from swamp.experiments.records import About, Plan, Value
from swamp.experiments.rows import lines, read_rows
from swamp.experiments.store import read_document, write_document
from swamp.io.atomic import write_text

# Exact recovery has an error of zero, which has no logarithm.
LEAST_ERROR = 1e-30

_TEXT_COLUMNS = ("solver", "status", "method", "error")
_STORED = ("trials", "traces", "summary", "transitions")


def as_cell(value: Value) -> int | float | str:
    """A parameter as a table holds it: a list becomes text."""
    return str(value) if isinstance(value, list) else value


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
        rows, traces = [], []
        axes = [axis["name"] for axis in plan["axes"]]
        cells = [
            {column_of(name): as_cell(value) for name, value in cell["parameters"].items()} for cell in plan["cells"]
        ]
        for cell, solver, row in sorted(read_rows(plan, results), key=lambda item: (*item[:2], item[2]["trial"])):
            parameters = cells[cell]
            which = {"solver": plan["solvers"][solver]["label"], "trial": row["trial"]}
            error_db = 10 * np.log10(max(row["direction_error"], LEAST_ERROR))
            outcome = {key: row[key] for key in ("mse", "success", "status", "n_iter", "seconds", "method", "error")}
            rows.append(parameters | which | outcome | {"error_db": error_db})
            place = [parameters[name] for name in axes]
            traces += [(*place, *which.values(), *point) for point in enumerate(row.get("trace", []), start=1)]
        trials = pd.DataFrame(rows)
        raised = Counter((row["solver"], row["error"]) for row in rows if row["status"] == "error")
        for (label, message), count in raised.most_common(10):
            logging.warning(
                "%s: %s raised in %d trial(s), counted as failures: %s", plan["name"], label, count, message
            )
        summary = _summarise(trials, list(cells[0]))
        about = cast(About, {key: value for key, value in plan.items() if key in About.__annotations__})
        columns = [*axes, "solver", "trial", "iteration", "value"]
        return cls(about, trials, pd.DataFrame(traces, columns=columns), summary, _transitions(summary, plan))

    def write(self, paths: dict[str, Path]) -> None:
        """Store each table at its place in `table_paths`, and any limits in a folder beside the transitions'."""
        write_document(paths["about"], self.about)
        for name in _STORED:
            write_text(paths[name], getattr(self, name).to_csv(index=False, float_format="%.12g"))
        limits = paths["transitions"].parents[1] / "limits" / paths["transitions"].name
        if has_sizes(self.about):
            write_text(limits, limits_table(self.summary, self.about).to_csv(index=False, float_format="%.6g"))
        else:
            limits.unlink(missing_ok=True)

    @classmethod
    def read(cls, paths: dict[str, Path]) -> Self:
        """Read what `write` stored."""
        about = cast(About, read_document(paths["about"]))
        return cls(about, *(_read_table(paths[name], about, name in ("trials", "summary")) for name in _STORED))


def _read_table(path: Path, about: About, has_fixed: bool) -> pd.DataFrame:
    """A CSV does not say that `auto`, `1` and `007` are a text, a number and a text; the experiment's values do."""
    known = {axis["name"]: axis["values"] for axis in about["axes"] if not axis["numeric"]}
    if has_fixed:
        known |= {column_of(name): [value] for name, value in about["fixed"].items() if isinstance(value, str)}
    texts = dict.fromkeys([*_TEXT_COLUMNS, *known], str)
    # Some releases of pandas miss the last bit of a small number, which would then not be a value of its axis.
    inexact = [axis for axis in about["axes"] if axis["numeric"] and float in map(type, axis["values"])]
    exact = {axis["name"]: float for axis in inexact}
    table = pd.read_csv(path, dtype=texts, keep_default_na=False, na_values=[""], converters=exact)
    for name in known.keys() & set(table) - set(_TEXT_COLUMNS):
        by_text = {str(value): as_cell(value) for value in known[name]}
        table[name] = pd.Series([by_text.get(text, text) for text in table[name].fillna("")])
    return table


def _summarise(trials: pd.DataFrame, parameters: list[str]) -> pd.DataFrame:
    derived = trials.assign(
        log10_mse=np.log10(trials["mse"].clip(lower=LEAST_ERROR)),
        direction_error=10 ** (trials["error_db"] / 10),
        **{status: trials["status"] == status for status in ("converged", "diverged")},
        raised=trials["status"] == "error",
        timed_out=trials["status"] == "timeout",
    )
    groups = derived.groupby([*parameters, "solver"], sort=False)
    count, successes = groups.size(), groups["success"].sum()
    summary = pd.DataFrame({"trials": count, "successes": successes})
    for status in ("converged", "diverged", "raised", "timed_out"):
        summary[status] = groups[status].sum()

    def add(name: str, value: Any, interval: tuple[Any, Any]) -> None:
        summary[name], summary[f"{name}_low"], summary[f"{name}_high"] = value, *interval

    add("success_rate", successes / count, wilson_interval(successes.to_numpy(), count.to_numpy()))
    for column in ("log10_mse", "error_db"):
        mean = groups[column].mean()
        add(
            f"mean_{column}",
            mean,
            mean_interval(mean.to_numpy(), groups[column].std().to_numpy(), count.to_numpy()),
        )
    summary["db_of_mean_error"] = 10 * np.log10(groups["direction_error"].mean())
    summary["median_n_iter"] = groups["n_iter"].median()
    summary["median_seconds"] = groups["seconds"].median()
    return _rounded(summary).reset_index()


def _transitions(summary: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """The 50% point along the last axis, for each solver and each setting of the other axes."""
    axes = plan["axes"]
    keys = ["solver", *(axis["name"] for axis in axes[:-1])]
    ended = _endings(plan, keys[1:]) if has_precision(plan) else None
    rows = []
    if axes and axes[-1]["numeric"]:
        along, log = axes[-1]["name"], axes[-1]["log"]
        for key, line in summary.groupby(keys, sort=False):
            if ended is not None:
                fit = Line.of(plan, line.to_dict("records")).transition
                rows.append([*key, along, *_digits(fit[:3]), fit.status, ended.get(key, "")])
                continue
            x = line[along].to_numpy(float)
            fit = fit_transition(np.log(x) if log else x, line["successes"].to_numpy(), line["trials"].to_numpy())
            with np.errstate(over="ignore"):
                rows.append([*key, along, *_digits(np.exp(fit[:3]) if log else fit[:3]), fit.status])
    return pd.DataFrame(rows, columns=[*keys, "along", *Transition._fields, *["ended"] * (ended is not None)])


def _endings(plan: Plan, axes: list[str]) -> dict[tuple[object, ...], str]:
    """What ended each line's refinement to a precision, by its solver's label and its values of these axes."""
    ended: dict[tuple[object, ...], str] = {}
    for (solver, cells), reason in zip(lines(plan), plan.get("ended", []), strict=False):
        parameters = plan["cells"][cells[0]]["parameters"]
        ended[plan["solvers"][solver]["label"], *(as_cell(parameters[name]) for name in axes)] = reason
    if "width" in (plan["refine"] or {}):
        for reason, count in Counter(ended.values()).items():
            if reason not in ("width", ""):
                logging.warning("%s: %d band(s) missed the width; ended by: %s", plan["name"], count, reason)
    return ended


def _digits(values: Iterable[float]) -> list[float]:
    return [float(f"{value:.6g}") for value in values]


def _rounded(table: pd.DataFrame) -> pd.DataFrame:
    floats = table.select_dtypes(float)
    return table.assign(**{str(name): _digits(floats[name]) for name in floats})
