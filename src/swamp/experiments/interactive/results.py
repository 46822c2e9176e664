"""`swamp.load`: a stored run's tables and figures."""

import contextlib
import io
import logging
import os
from collections.abc import Iterator
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from swamp.checks import unknown
from swamp.experiments.analysis.tables import Tables
from swamp.experiments.planning.history import FINISHED, is_latest, last_round, open_run
from swamp.experiments.records import Layout
from swamp.experiments.store import theory_path

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SCREEN_DPI = 150


class Results:
    """A finished run. Each of its tables is a dict of pandas data frames, by experiment.

    Attributes
    ----------
    trials : dict
        A row for each cell, solver and trial.
    summary : dict
        A row for each cell and solver, with counts, means and their intervals.
    transitions : dict
        The 50% points along the last axis, with their bands.
    boundary : dict
        The points of the whole 50% boundary, of experiments whose last two axes are numbers.
    winners : dict
        Which solver is the fastest and the most accurate in each cell, of experiments with several.
    traces : dict
        The error by iteration, of experiments with `trace`.
    warnings : list of str
        What a reader of these tables should know.
    folder : Path
        Where the trials are stored.
    """

    def __init__(self, path: Path) -> None:
        self.folder, self.record = open_run(path, FINISHED)
        with quietly():
            self.tables = {
                name: Tables.aggregate(last_round(self.folder / plan)[1], self.folder)
                for name, plan in self.record["plans"].items()
            }
        self.trials, self.summary, self.transitions, self.traces = (
            {name: getattr(tables, kind) for name, tables in self.tables.items()}
            for kind in ("trials", "summary", "transitions", "traces")
        )
        self.warnings = [warning for tables in self.tables.values() for warning in tables.warnings]
        if path.is_dir() and not is_latest(self.folder, self.record):
            self.warnings.append(f"a later run in {self.folder} is not finished, so this is the one before it")

    def __repr__(self) -> str:
        counts = ", ".join(f"{name} ({len(table):,} trials)" for name, table in self.trials.items())
        return f"<Results in {self.folder}: {counts}>"

    @cached_property
    def boundary(self) -> dict[str, pd.DataFrame]:
        """A row for each point of each solver's boundary."""
        return {name: table for name, tables in self.tables.items() if (table := tables.boundary) is not None}

    @cached_property
    def winners(self) -> dict[str, pd.DataFrame]:
        """A row for each metric, cell and solver."""
        return {name: table for name, tables in self.tables.items() if (table := tables.winners) is not None}

    @cached_property
    def scorecard(self) -> pd.DataFrame:
        """A verdict on each of the paper's claims that applies, and on each number of an `expect` file."""
        from swamp.experiments.claims.scorecard import score

        return score(self.tables.values())

    def figure(self, name: str) -> "Figure":
        """A figure of the config, or an experiment's own, as a Matplotlib figure. Its `get_label()` is the caption."""
        from swamp.plots.figure import draw_figure
        from swamp.plots.predictions import Predictions

        layouts = dict.fromkeys(self.tables, Layout(panels=None, columns=None, caption=None)) | self.record["layouts"]
        if name not in layouts:
            raise ValueError(unknown("figure or experiment", name, layouts))
        tables = self.tables if layouts[name]["panels"] else {name: self.tables[name]}
        figure = draw_figure(layouts[name], tables, Predictions.read(theory_path(self.folder, name)))
        vars(figure)["_repr_png_"] = partial(_as_png, figure)  # a notebook shows it, whether or not pyplot is in use
        return figure


def load(path: str | os.PathLike[str]) -> Results:
    """Open the last run that finished in a results folder, such as "results/quick", from any release.

    `path` may also be the record of an earlier run, in that folder's `runs/`. Nothing is simulated or written.
    """
    return Results(Path(path))


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """Without the warnings that the workflow's steps write to their logs."""
    before = logging.root.manager.disable
    logging.disable(logging.WARNING)
    try:
        yield
    finally:
        logging.disable(before)


def _as_png(figure: "Figure") -> bytes:
    figure.savefig(picture := io.BytesIO(), format="png", dpi=_SCREEN_DPI)
    return picture.getvalue()
