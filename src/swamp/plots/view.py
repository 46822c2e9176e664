"""The part of an experiment's tables that one panel shows."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from swamp.checks import Array
from swamp.experiments.analysis.tables import Tables, as_cell
from swamp.experiments.columns import column_of
from swamp.experiments.predicting.formulas import Predict
from swamp.experiments.records import GridAxis, PanelLayout, Parameters, Settings
from swamp.plots.chart import Chart, Look, Mark
from swamp.plots.names import describe
from swamp.plots.predictions import Predictions, with_pieces
from swamp.plots.style import for_setting, solver_name

_MOST_DASHED = 4  # so many settings of a solver are told apart by their dashes alone


class Series(NamedTuple):
    """One solver at one setting, with its rows of some table."""

    solver: str
    name: str
    look: Look
    rows: pd.DataFrame


@dataclass
class Panel:
    """A chart in the making, with a view of each experiment that it shows."""

    layout: PanelLayout
    chart: Chart
    looks: Mapping[str, Look] = field(default_factory=dict)
    coloured: Mapping[str, str] = field(default_factory=dict)  # the solvers whose colours the config has set
    predictions: Predictions = field(default_factory=Predictions)
    views: list["View"] = field(default_factory=list)

    def axis(self, name: str) -> GridAxis:
        """A grid axis, with the values that `only` keeps of any of the experiments."""
        axes = [axis for view in self.views for axis in view.about["axes"] if axis["name"] == name]
        given = {as_cell(value): value for axis in axes for value in axis["values"]}
        values: Any = [value for value in given.values() if value in self.layout.get("only", {}).get(name, [value])]
        numeric, log = all(axis["numeric"] for axis in axes), any(axis["log"] for axis in axes)
        return GridAxis(name=name, values=sorted(values) if numeric else values, log=log, numeric=numeric)


class View:
    """A panel's selection of one experiment's solvers and cells, with the notes for its caption."""

    def __init__(self, tables: Tables, panel: Panel) -> None:
        self.tables, self.about, self.panel = tables, tables.about, panel
        self.layout, self.chart = panel.layout, panel.chart
        names = {solver["label"]: solver_name(solver, self.about) for solver in self.about["solvers"]}
        self.names = {label: names[label] for label in self.layout.get("solvers") or names if label in names}
        self.summary, self.trials = self.select(tables.summary), self.select(tables.trials)
        if self.summary.empty:
            raise ValueError(f"a panel of {self.about['name']} selects no cell that its solvers ran")
        self.whole = self.summary  # which its `parts` keep
        varying = [axis for axis in self.about["axes"] if self.summary[axis["name"]].nunique() > 1]
        self.axes: list[GridAxis] = varying or self.about["axes"][-1:]
        self.notes: list[str] = []
        self.drawn: list[Series] = []

    def select(self, table: pd.DataFrame) -> pd.DataFrame:
        """The rows of a table that belong to the panel."""
        chosen = table["solver"].isin(list(self.names))
        for name, values in self.layout.get("only", {}).items():
            if name in table and any(axis["name"] == name for axis in self.about["axes"]):
                chosen &= table[name].isin([as_cell(value) for value in values])
        return table[chosen]

    def series(self, table: pd.DataFrame, axes: list[GridAxis]) -> Iterator[Series]:
        """One for each solver and each setting of `axes`."""
        views = self.panel.views
        alone = len({label for view in views for label in view.names}) == 1
        for label, solver in self.names.items():
            idle = [axis["name"] for axis in axes if self._is_idle(label, axis["name"])]
            names = [axis["name"] for axis in axes if axis["name"] not in idle]
            own = table[table["solver"] == label]
            groups = own.groupby(names, sort=False) if names else [((), own)] * (not own.empty)
            apart = len(views) > 1 or len(groups) > _MOST_DASHED or not all(axis["numeric"] for axis in axes)
            for values, rows in groups:
                number = sum(series.solver == label for view in views for series in view.drawn)
                recoloured = apart and alone and label not in self.panel.coloured
                look = for_setting(self.panel.looks[label], number, apart, recoloured)
                setting = describe(dict(zip(names, values, strict=True)))
                name = ", ".join(filter(None, [solver, self.about["name"] * (len(views) > 1), setting]))
                self.drawn.append(series := Series(label, name, look, rows))
                yield series._replace(rows=rows[(rows[idle] == rows[idle].iloc[0]).all(axis=1)]) if idle else series

    def add(self, series: Series, x: Any, y: Any, rows: pd.DataFrame | None = None, **more: Any) -> Mark:
        """A series' curve. `rows` name the cell of each point."""
        cells = None if rows is None else cells_of(rows, self.tables)
        more |= {"solver": series.solver, "experiment": self.about["name"], "cells": cells}
        return self.chart.add(series.look, x, y, series.name, **more)

    def _is_idle(self, label: str, name: str) -> bool:
        """Whether an axis only repeats this solver's trials, as one that sets another solver's option does."""
        if "solver_variant" not in self.summary:
            return False
        own = self.summary[self.summary["solver"] == label]
        others = [axis["name"] for axis in self.about["axes"] if axis["name"] != name]
        distinct = own.drop_duplicates([*others, "cell_key", "solver_variant"])
        return len(distinct) < len(own) and not distinct.duplicated(["solver", *others]).any()

    def outer_axes(self) -> list[GridAxis]:
        """Those that vary in a panel over the last two axes, beside these."""
        return [axis for axis in self.axes if axis not in self.about["axes"][-2:]]

    def parts(self, axes: list[GridAxis]) -> list[Self]:
        """A view of each setting of these axes, in which `about` names the pieces. They share their notes."""
        names, parts = [axis["name"] for axis in axes], []
        for rows in [rows for _, rows in self.summary.groupby(names, sort=False)] if names else [self.summary]:
            parts.append(part := copy.copy(self))
            part.summary, part.about = rows, with_pieces(self.about, rows.iloc[0])
        return parts

    def settings(self, rows: pd.DataFrame) -> list[Settings]:
        """How the solver of each row of the summary ran there."""
        if "solver_variant" in rows:
            return [self.about["variants"][number]["settings"] for number in rows["solver_variant"]]
        by_label = {solver["label"]: solver["settings"] for solver in self.about["solvers"]}
        return [by_label[label] for label in rows["solver"]]

    def cells(self, rows: pd.DataFrame) -> list[Parameters]:
        """The parameters of each row of the summary, as the config gave them."""
        given = {axis["name"]: {as_cell(value): value for value in axis["values"]} for axis in self.about["axes"]}
        return [
            {"n": int(row["n"]), "m": int(row["m"]), "rho": float(row["rho"])}
            | self.about["fixed"]
            | {name: row[column_of(name)] for name in self.about.get("derived", {})}
            | {name: values[row[name]] for name, values in given.items()}
            for row in rows.to_dict("records")
        ]

    def predict(self, function: Predict, cells: Sequence[Mapping[str, object]]) -> Array | None:
        """What theory says of each cell; or None, with the reason in the caption."""
        values = self.panel.predictions.of(function, self.tables, cells)
        if isinstance(values, str):
            self.notes.append(f"theory is left out: {values}")
            return None
        return values


def cells_of(rows: pd.DataFrame, tables: Tables) -> Array:
    """The place in the summary of each row that names a solver and a point of the grid."""
    keys = ["solver", *(axis["name"] for axis in tables.about["axes"])]
    places = tables.summary[keys].assign(_place=np.arange(len(tables.summary))).drop_duplicates(keys)
    return rows[keys].merge(places, how="left", on=keys)["_place"].to_numpy(int)
