"""A figure as plain data. `figure.py` prints it, and page/assets/charts.js draws it in a browser."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from swamp.checks import Array
from swamp.experiments.analysis.spacing import Spacing

INK = "#000000"  # which a Matplotlib style replaces with the colour of its text
Dashes = tuple[float, ...]  # the lengths of strokes and gaps, in widths of the line
SOLID, DASHED, DOTTED, DASH_DOT, DASH_DOT_DOT = (), (4, 1.8), (1, 1.7), (6, 1.6, 1, 1.6), (5, 1, 1, 1, 1, 1)
REGIONS, CELLS, BEHIND, THEORY, BARS, DATA, ABOVE = range(7)  # the layers, from the back


class Look(NamedTuple):
    """How a mark is drawn. Sizes are in points, and markers have Matplotlib's names."""

    colour: str = INK
    dashes: Dashes | None = SOLID  # None for no line
    marker: str = ""
    filled: bool = False
    width: float = 1
    size: float = 4
    opacity: float = 1
    area: str = ""  # the colour of an area
    striped: bool = False  # in a legend


@dataclass
class Mark:
    """A curve, or an area if its look has one. A NaN parts its pieces."""

    look: Look
    x: Array
    y: Array
    name: str = ""  # in the legend
    layer: int = DATA
    solver: str | None = None  # the label whose switch hides it
    bars: Array | None = None  # two rows: the lower and the upper end of each point's interval
    first_marker: float | None = None  # if it has only a few, the share of the line that comes before them
    experiment: str = ""
    cells: Array | None = None  # of each point, as places in that experiment's summary
    remarks: list[str] | None = None  # on each point, for a reader who points at it


class Shades(NamedTuple):
    """Evenly spaced colours from `low` to `high`. Without a title, they get no colour bar."""

    colours: tuple[str, ...]
    low: float
    high: float
    title: str = ""


@dataclass
class Map:
    """Tiles between the edges `x` and `y`, with a row of `values` for each y. Or else dots, at `x` and `y`."""

    x: Array
    y: Array
    values: Array
    shades: Shades
    solver: str | None = None
    experiment: str = ""
    cells: Array | None = None  # like `values`; -1 where none was run
    remarks: Array | None = None  # likewise


@dataclass
class Scale:
    """An axis. A limit that is NaN follows the marks, but stays within `bounds`."""

    title: str = ""
    spacing: Spacing = field(default_factory=Spacing)
    limits: tuple[float, float] = (np.nan, np.nan)
    bounds: tuple[float, float] = (-np.inf, np.inf)
    ticks: list[tuple[float, str]] | None = None
    whole: bool = False  # whether its values are whole numbers


class Entry(NamedTuple):
    """A line of the legend. On the page, it is also its solver's switch."""

    look: Look
    solver: str | None = None


@dataclass
class Chart:
    """One panel."""

    show: str
    title: str = ""
    x: Scale = field(default_factory=Scale)
    y: Scale = field(default_factory=Scale)
    marks: list[Mark] = field(default_factory=list)  # from the back, once `scales.settle` has sorted them
    map: Map | None = None
    legend: dict[str, Entry] = field(default_factory=dict)

    def add(self, look: Look, x: Any, y: Any, name: str = "", layer: int = DATA, **more: Any) -> Mark:
        """A mark, which is in the legend if it has a name."""
        self.marks.append(mark := Mark(look, np.array(x, float), np.array(y, float), name, layer, **more))
        if name:
            self.legend.setdefault(name, Entry(look, mark.solver))
        return mark

    def add_band(self, look: Look, one: Any, other: Any, name: str = "", layer: int = BEHIND, **more: Any) -> None:
        """The area between two lines, each a pair (x, y), wherever both are known."""
        one, other = np.array(one, float), np.array(other, float)
        known = np.flatnonzero(np.isfinite(one + other).all(axis=0))
        runs = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)
        rings = [np.hstack([one[:, run], other[:, run[::-1]], np.full((2, 1), np.nan)]) for run in runs]
        x, y = np.hstack(rings)
        self.add(look, x, y, name, layer, **more)


class Drawing(NamedTuple):
    """A whole figure."""

    charts: list[Chart]
    columns: int
    caption: str
