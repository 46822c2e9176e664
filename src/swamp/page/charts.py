"""A panel as a chart. The code that draws the printed figure draws it too, so the two cannot disagree."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.collections import PathCollection, QuadMesh
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator

from swamp.checks import Array
from swamp.experiments.analysis.spacing import Spacing
from swamp.experiments.analysis.tables import Tables, as_cell, rows_at
from swamp.experiments.records import GridAxis, PanelLayout
from swamp.page.data import cells_of
from swamp.page.marks import intervals, look_of, mark_of, numbers
from swamp.page.records import Chart, Entry, Look, Mark, Scale, Shading
from swamp.plots.figure import draw_panel
from swamp.plots.predictions import Predictions
from swamp.plots.style import Style
from swamp.plots.view import View

_CURVES = ("error", "error_db", "mse", "nmse", "success", "seconds", "traces")
_OVER_TWO_AXES = ("phase", "lines", "scaling")


@dataclass(frozen=True)
class _Series:
    """What was drawn for one solver and setting. The first artist that is a line holds its data."""

    rows: pd.DataFrame
    names: list[str]
    artists: list[Artist]


class PanelRecorder(View):
    """A view that notes which artists and legend entries belong to which of its series."""

    def __init__(self, tables: Tables, panel: PanelLayout, predictions: Predictions) -> None:
        super().__init__(tables, panel, predictions)
        self._canvas = Figure().add_subplot()
        self._drawn: list[_Series] = []

    @property
    def has_chart(self) -> bool:
        """For a kind of panel that has none, the page shows the printed figure."""
        return self.panel["show"] in (*_CURVES, *_OVER_TWO_AXES, *self.about.get("metrics", []))

    def series(self, table: pd.DataFrame, axes: list[GridAxis]) -> Iterator[tuple[Style, int, str, pd.DataFrame]]:
        for item in super().series(table, axes):
            entries, artists = set(self.entries), set(self._artists())
            yield item
            names = [name for name in self.entries if name not in entries]
            self._drawn.append(_Series(item[3], names, [new for new in self._artists() if new not in artists]))

    def chart(self, tag: str) -> Chart:
        """Draw the panel, and read it back."""
        draw_panel(self._canvas, self)
        marks = {artist: mark for artist in self._artists() if (mark := mark_of(artist))}
        solvers: dict[str, str] = {}
        for series in self._drawn:
            solvers |= dict.fromkeys(series.names[:1], self._attach(series, marks))
        looks = {name: look for name, handle in self.entries.items() if (look := look_of(handle))}
        for mark in marks.values():  # theory and published values: one entry stands for all lines of its kind
            alike = [name for name in looks if name not in solvers and _is_same_line(mark["look"], looks[name])]
            if alike and "solver" not in mark:
                mark["name"] = max(alike, key=lambda name: looks[name]["colour"] == mark["look"]["colour"])
        shown = self.about["axes"][-2:] if self.panel["show"] in _OVER_TWO_AXES else self.axes[-1:]
        return Chart(
            experiment=self.about["name"],
            show=self.panel["show"],
            title=f"{tag} {self.panel.get('title') or ''}".strip(),
            x=_scale(self._canvas.xaxis, self._canvas.get_xlim(), shown[:1]),
            y=_scale(self._canvas.yaxis, self._canvas.get_ylim(), shown[1:]),
            marks=[marks[artist] for artist in sorted(marks, key=lambda artist: artist.get_zorder())],
            shading=self._shading(),
            legend=[Entry(name=name, look=look, solver=solvers.get(name)) for name, look in looks.items()],
        )

    def _artists(self) -> list[Artist]:
        return [*self._canvas.collections, *self._canvas.lines]

    def _attach(self, series: _Series, marks: dict[Artist, Mark]) -> str:
        """Give a series' marks their solver, and its line the intervals and the cells. Returns the solver."""
        solver = str(series.rows["solver"].iloc[0])
        for artist in marks.keys() & series.artists:
            marks[artist]["solver"] = solver
        line = next(artist for artist in series.artists if isinstance(artist, Line2D))
        mark = marks[line]
        mark["name"] = next(iter(series.names), solver)
        mark["low"], mark["high"] = intervals(line, series.artists)
        if self.panel["show"] == "traces":  # the whole line is one cell
            mark["cells"] = cells_of(series.rows[:1], self.tables).tolist() * len(mark["x"])
        elif self.panel["show"] in _OVER_TWO_AXES:
            mark["cells"] = self._nearest_cells(series.rows.iloc[0], np.asarray(line.get_xydata()))
        else:
            mark["cells"] = cells_of(series.rows, self.tables).tolist()
        return solver

    def _nearest_cells(self, line: pd.Series, points: Array) -> list[int]:
        """For each point of a 50% line, the nearest cell of its column."""
        across, along = self.about["axes"][-2:]
        rows = rows_at(self.summary, {name: line[name] for name in ("solver", *(a["name"] for a in self.outer_axes()))})
        columns = rows[across["name"]].to_numpy() if across["numeric"] else _positions(across, rows)
        heights, cells = rows[along["name"]].to_numpy(), cells_of(rows, self.tables)
        return [int(cells[np.where(columns == x, np.abs(heights - y), np.inf).argmin()]) for x, y in points]

    def _shading(self) -> Shading | None:
        if self.panel["show"] != "phase":
            return None
        shades = next(item for item in self._canvas.collections if isinstance(item, QuadMesh | PathCollection))
        cells = cells_of(self.summary, self.tables)
        if tiles := isinstance(shades, QuadMesh):
            corners = np.asarray(shades.get_coordinates())
            x, y = corners[0, :, 0], corners[:, 0, 1]
            grid = np.full((y.size - 1, x.size - 1), -1)
            grid[tuple(_positions(axis, self.summary) for axis in self.tiled_axes()[::-1])] = cells
            cells = grid.ravel()
        else:
            x, y = np.asarray(shades.get_offsets()).T
        return Shading(
            tiles=tiles,
            x=numbers(x),
            y=numbers(y),
            rates=numbers(np.where(cells >= 0, self.tables.summary["success_rate"].to_numpy()[cells], np.nan)),
            cells=cells.tolist(),
            colours=[to_hex(shades.get_cmap()(end)) for end in (0.0, 1.0)],
            solver=str(self.summary["solver"].iloc[0]),
        )


def _positions(axis: GridAxis, rows: pd.DataFrame) -> Array:
    places = {as_cell(value): place for place, value in enumerate(axis["values"])}
    return np.array([places[value] for value in rows[axis["name"]]])


def _is_same_line(first: Look, second: Look) -> bool:
    return first["kind"] == "line" and all(first.get(key) == second.get(key) for key in ("dash", "width", "opacity"))


def _scale(axis: Axis, limits: tuple[float, float], grid: list[GridAxis]) -> Scale:
    """`grid` holds the axis of the grid that this one shows, if any."""
    ticks = None
    if axis.have_units() or isinstance(axis.get_major_locator(), FixedLocator):
        ticks = [
            (float(place), label.get_text())
            for place, label in zip(axis.get_ticklocs(), axis.get_ticklabels(), strict=True)
        ]
        # On an axis of categories, dollars were escaped to keep them from Matplotlib's mathematics.
        ticks = [(place, text.replace(r"\$", "$")) for place, text in ticks]
    scale = Scale(title=axis.get_label_text(), log=axis.get_scale() != "linear", limits=numbers(limits), ticks=ticks)
    if axis.get_scale() == "function":
        spacing = Spacing.of(*grid)
        scale["zero"] = spacing.least, spacing.gap
    return scale
