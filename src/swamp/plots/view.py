"""The part of an experiment's tables that one panel shows, and the words around it."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from typing import Self

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.container import Container

from swamp.checks import Array
from swamp.experiments.analysis.criterion import zero_passes
from swamp.experiments.analysis.tables import Tables, as_cell
from swamp.experiments.columns import column_of
from swamp.experiments.records import Assumed, GridAxis, PanelLayout, Parameters, Selection, Settings
from swamp.plots.predictions import KINDS, Predict, Predictions, with_pieces
from swamp.plots.style import Style, describe, for_setting, solver_styles

_MOST_DASHED = 4  # so many settings of a solver are told apart by their dashes alone


class View:
    """A panel's selection of solvers and cells, with the legend entries and notes gathered while drawing."""

    def __init__(self, tables: Tables, panel: PanelLayout, predictions: Predictions | None = None) -> None:
        self.tables, self.about, self.panel = tables, tables.about, panel
        styles = solver_styles(self.about)
        self.styles = {label: styles[label] for label in panel.get("solvers") or styles}
        self.summary, self.trials = self.select(tables.summary), self.select(tables.trials)
        if self.summary.empty:
            raise ValueError(f"a panel of {self.about['name']} selects no cell that its solvers ran")
        self.whole = self.summary  # which its `parts` keep
        varying = [axis for axis in self.about["axes"] if self.summary[axis["name"]].nunique() > 1]
        self.axes: list[GridAxis] = varying or self.about["axes"][-1:]
        self.entries: dict[str, Artist | Container] = {}
        self.notes: list[str] = []
        self.drawn: list[tuple[Style, pd.DataFrame]] = []  # each series so far
        self._predictions = predictions or Predictions()

    def select(self, table: pd.DataFrame) -> pd.DataFrame:
        """The rows of a table that belong to the panel."""
        chosen = table["solver"].isin(list(self.styles))
        for name, values in self.panel.get("only", {}).items():
            if name in table:
                chosen &= table[name].isin([as_cell(value) for value in values])
        return table[chosen]

    def series(self, table: pd.DataFrame, axes: list[GridAxis]) -> Iterator[tuple[Style, int, str, pd.DataFrame]]:
        """For each solver and setting of `axes`: its style, the setting's number, a legend text and the rows."""
        by_kind = not all(axis["numeric"] for axis in axes)
        for label, style in self.styles.items():
            idle = [axis["name"] for axis in axes if self._is_idle(label, axis["name"])]
            names = [axis["name"] for axis in axes if axis["name"] not in idle]
            own = table[table["solver"] == label]
            groups = own.groupby(names, sort=False) if names else [((), own)] * (not own.empty)
            for number, (values, rows) in enumerate(groups):
                setting, look = describe_setting(dict(zip(names, values, strict=True))), style
                if by_kind or len(groups) > _MOST_DASHED:
                    look = for_setting(style, number, alone=len(self.styles) == 1)
                self.drawn.append((look, rows))
                once = rows[(rows[idle] == rows[idle].iloc[0]).all(axis=1)] if idle else rows
                yield look, number, f"{style.name}, {setting}" if setting else style.name, once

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
        """A view of each setting of these axes, in which `about` names the pieces. Entries and notes are shared."""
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

    def tiled_axes(self) -> list[GridAxis]:
        """The last two axes as a map is tiled: a solver that `only` keeps to a coarser grid gets larger tiles."""
        solvers = [solver for solver in self.about["solvers"] if solver["label"] in self.styles]
        return [_without_gaps(axis, [solver["only"] for solver in solvers]) for axis in self.about["axes"][-2:]]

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
        values = self._predictions.of(function, self.tables, cells)
        if isinstance(values, str):
            self.notes.append(f"theory is left out: {values}")
            return None
        return values

    def facts(self) -> list[str]:
        """What the caption says of the panel: its settings, its trials and its notes."""
        pinned = {
            axis["name"]: self.summary[axis["name"]].iloc[0] for axis in self.about["axes"] if axis not in self.axes
        }
        settings = {name: value for name, value in (self.about["fixed"] | pinned).items() if name != "dtype"}
        if "n" not in settings and self.summary["n"].nunique() == 1:
            settings["n"] = self.summary["n"].iloc[0]
        pieces = [f"{kind} {self.about[kind]}" for kind in KINDS if self.about[kind]]
        formulas = [f"{name} = {formula}" for name, formula in self.about.get("derived", {}).items()]
        notes = [*pieces, describe(settings), *formulas, *self._told(), self._trial_counts(), *self.notes]
        notes.append(zero_passes(self.about, self.trials) or "")
        for metric in self.about["success"].keys() & self.about.get("metrics", []):
            if count := self.trials[metric].isna().sum():
                notes.append(f"{count} of the trials have no {metric}, and count as failures")
        for column, fate in (("raised", "raised an error"), ("timed_out", "ran out of time")):
            if count := self.summary[column].sum():
                notes.append(f"{count} of the trials {fate}, and count as failures")
        if "ended" in self.tables.transitions:
            endings = self.select(self.tables.transitions)["ended"].value_counts().drop("width", errors="ignore")
            notes += [f"refinement fell short on {count} of the lines ({why})" for why, count in endings.items()]
        return list(dict.fromkeys(filter(None, notes)))

    def _told(self) -> Iterator[str]:
        """What a solver is told of the models, where that is not the truth."""
        for label, own in self.summary.groupby("solver", sort=False):
            rows, name = own.iloc[[0, -1]], self.styles[str(label)].name
            (first, last), cell = self.settings(rows), rows.iloc[0]
            for kind, assumed in first.get("assumes", {}).items():
                ends = [
                    _assumed_values(kind, settings.get("assumes", {}).get(kind, assumed)) for settings in (first, last)
                ]
                differing = {key: value for key, value in ends[0].items() if as_cell(value) != cell.get(key)}
                steady = {key: value for key, value in differing.items() if ends[1].get(key) == value}
                yield f"{name} assumes the {kind} {assumed['name']}" + (f" with {describe(steady)}" if steady else "")
            if first["learn"]:
                yield f"{name} learns its parameters"

    def _trial_counts(self) -> str:
        counts: dict[str, list[str]] = {}
        for label, trials in self.summary.groupby("solver", sort=False)["trials"]:
            text = f"{trials.min()}" if trials.nunique() == 1 else f"{trials.min()}–{trials.max()}"
            counts.setdefault(text, []).append(self.styles[str(label)].name)
        if len(counts) == 1:
            return "1 trial a point" if "1" in counts else f"{next(iter(counts))} trials a point"
        return "trials a point: " + ", ".join(f"{text} ({' / '.join(names)})" for text, names in counts.items())


def _assumed_values(kind: str, assumed: Assumed) -> Parameters:
    """Under the names that a config gives them."""
    values = assumed["arguments"] | ({"snr_db": assumed["snr_db"]} if "snr_db" in assumed else {})
    return {"noise" if (kind, key) == ("channel", "variance") else key: value for key, value in values.items()}


def describe_setting(values: dict[str, object]) -> str:
    """For a legend or a title, where an ensemble, a prior or a channel needs only its name."""
    return ", ".join(str(value) if name in KINDS else describe({name: value}) for name, value in values.items())


def _without_gaps(axis: GridAxis, filters: list[Selection]) -> GridAxis:
    """A numeric axis without the values that every filter skips, between the first and the last that one keeps."""
    values = axis["values"]
    kept = [
        place for place, value in enumerate(values) if any(value in only.get(axis["name"], [value]) for only in filters)
    ]
    if not axis["numeric"]:
        return axis
    return axis | {"values": [*values[: kept[0]], *(values[place] for place in kept), *values[kept[-1] + 1 :]]}
