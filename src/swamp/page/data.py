"""An experiment's tables as the page holds them: packed, so that it unpacks only those that a reader asks for."""

import base64
import gzip
import json
import math
import shlex
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any, TypedDict

import numpy as np
import pandas as pd

from swamp.experiments.analysis.criterion import criterion_text
from swamp.experiments.analysis.tables import Tables, as_cell
from swamp.plots.names import describe
from swamp.plots.view import cells_of


class ExperimentData(TypedDict):
    """A cell, here, is a row of the summary: one solver at one point of the grid."""

    reopen: str  # the start of the command
    success: str
    by_direction: bool
    metrics: list[str]  # beside the errors that every experiment has
    cells: str  # packed: the summary, and each cell's title and its arguments of the command
    trials: str  # packed: the columns that the summary lacks, and each trial's cell


def experiment_data(name: str, tables: Tables, results: Path) -> ExperimentData:
    """What the tooltips, the lists of trials and the downloads need."""
    summary, trials, axes = tables.summary, tables.trials, tables.about["axes"]
    as_given = {axis["name"]: {as_cell(value): value for value in axis["values"]} for axis in axes}
    titles, arguments = [], []
    for solver, *values in zip(*(summary[key].tolist() for key in ["solver", *as_given]), strict=True):
        place = {axis: as_given[axis].get(value, value) for axis, value in zip(as_given, values, strict=True)}
        titles.append(describe(place))
        words = [word for axis, value in place.items() for word in ("--at", f"{axis}={value}")]
        arguments.append(shlex.join([*words, f"--solver={solver}"]))
    own = trials.loc[:, "trial":]  # the columns before it are the cell's
    return ExperimentData(
        reopen=shlex.join(["swamp", "reopen", results.as_posix(), name]),
        success=criterion_text(tables.about),
        by_direction=tables.about["by_direction"],
        metrics=tables.about.get("metrics", []),
        cells=_packed({"summary": _columns(summary), "titles": titles, "arguments": arguments}),
        trials=_packed({"names": list(trials), "own": _columns(own), "cells": cells_of(trials, tables).tolist()}),
    )


def as_json(item: Any) -> Any:
    """A chart, or a part of one. Its numbers have six digits, as the summary's do, and null stands for NaN."""
    if isinstance(item, np.ndarray):
        return as_json(item.tolist()) if item.dtype.kind == "f" else item.tolist()
    if isinstance(item, float):
        return float(f"{item:.6g}") if math.isfinite(item) else None
    item = vars(item) if is_dataclass(item) else item._asdict() if hasattr(item, "_asdict") else item
    if isinstance(item, dict):
        return {key: as_json(part) for key, part in item.items()}
    return list(map(as_json, item)) if isinstance(item, list | tuple) else item


def _columns(table: pd.DataFrame) -> dict[str, list[object]]:
    columns = {}
    for name in table:
        codes, values = pd.factorize(table[name], use_na_sentinel=False)
        columns[str(name)] = np.array(list(map(_plain, values.tolist())), object)[codes].tolist()
    return columns


def _plain(value: object) -> object:
    """With the digits of the stored table. JSON has no NaN or infinity, so they are spelled as in that table too."""
    if not isinstance(value, float):
        return value
    return float(f"{value:.12g}") if math.isfinite(value) else "" if math.isnan(value) else str(value)


def _packed(content: object) -> str:
    text = json.dumps(content, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(gzip.compress(text.encode(), compresslevel=4, mtime=0)).decode()
