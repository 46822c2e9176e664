"""The part of an experiment's tables that one panel shows, and the words around it."""

import textwrap
from collections.abc import Iterator
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from swamp.experiments.analysis.tables import Tables, as_cell
from swamp.experiments.store import Record
from swamp.plots.style import Style, describe, solver_styles


class View:
    """A panel's selection of solvers and cells, with the legend entries and notes gathered while drawing."""

    def __init__(self, tables: Tables, panel: Record) -> None:
        self.tables, self.about, self.panel = tables, tables.about, panel
        styles = solver_styles(self.about)
        self.styles = {label: styles[label] for label in panel.get("solvers") or styles}
        self.summary, self.trials = self.select(tables.summary), self.select(tables.trials)
        if self.summary.empty:
            raise ValueError(f"a panel of {self.about['name']} selects no cell that its solvers ran")
        varying = [axis for axis in self.about["axes"] if self.summary[axis["name"]].nunique() > 1]
        self.axes: list[Record] = varying or self.about["axes"][-1:]
        self.entries: dict[str, Any] = {}
        self.notes: list[str] = []

    def select(self, table: pd.DataFrame) -> pd.DataFrame:
        """The rows of a table that belong to the panel."""
        chosen = table["solver"].isin(list(self.styles))
        for name, values in self.panel.get("only", {}).items():
            if name in table:
                chosen &= table[name].isin([as_cell(value) for value in values])
        return table[chosen]

    def series(self, table: pd.DataFrame, axes: list[Record]) -> Iterator[tuple[Style, int, str, pd.DataFrame]]:
        """For each solver and setting of `axes`: its style, the setting's number, a legend text and the rows."""
        names = [axis["name"] for axis in axes]
        for label, style in self.styles.items():
            own = table[table["solver"] == label]
            groups = own.groupby(names, sort=False) if names else [((), own)] * (not own.empty)
            for number, (values, rows) in enumerate(groups):
                setting = describe(dict(zip(names, values, strict=True)))
                yield style, number, f"{style.name}, {setting}" if setting else style.name, rows

    def finish(self, axes: Axes) -> None:
        """State the settings above the axes, and put the legend beside them, where it hides nothing."""
        pinned = {
            axis["name"]: self.summary[axis["name"]].iloc[0] for axis in self.about["axes"] if axis not in self.axes
        }
        settings = {name: value for name, value in (self.about["fixed"] | pinned).items() if name != "dtype"}
        if "n" not in settings and self.summary["n"].nunique() == 1:
            settings["n"] = self.summary["n"].iloc[0]
        if raised := self.summary["raised"].sum():
            self.notes.append(f"{raised} trials raised an error and count as failures")
        lines = [
            self.panel.get("title"),
            f"{describe(settings)}; {self._trial_counts()}",
            "; ".join(self.notes),
        ]
        axes.set_title("\n".join(textwrap.fill(line, 88) for line in lines if line), parse_math=False)
        legend = axes.legend(
            self.entries.values(),
            self.entries.keys(),
            loc="upper left",
            bbox_to_anchor=(1.01, 1),
            borderaxespad=0,
        )
        for text in legend.get_texts():
            text.set_parse_math(False)

    def _trial_counts(self) -> str:
        counts: dict[str, list[str]] = {}
        for label, trials in self.summary.groupby("solver", sort=False)["trials"]:
            text = f"{trials.min()}" if trials.nunique() == 1 else f"{trials.min()}–{trials.max()}"
            counts.setdefault(text, []).append(self.styles[str(label)].name)
        if len(counts) == 1:
            return f"{next(iter(counts))} trials a point"
        return "trials a point: " + ", ".join(f"{text} ({' / '.join(names)})" for text, names in counts.items())
