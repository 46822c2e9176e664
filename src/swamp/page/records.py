"""A panel as plain data, which assets/charts.js draws."""

from typing import Literal, NotRequired, TypedDict

Numbers = list[float | None]


class Look(TypedDict):
    """How a mark is drawn, in Plotly's words. `outline` is the marker as an SVG path, for the legend."""

    kind: Literal["line", "bars", "area"]
    colour: str
    opacity: float
    width: NotRequired[float]
    dash: NotRequired[str | None]
    symbol: NotRequired[str | None]
    outline: NotRequired[str]
    filled: NotRequired[bool]


class Mark(TypedDict):
    """A line, a set of error bars or an area. A None parts its pieces."""

    look: Look
    x: Numbers
    y: Numbers
    solver: NotRequired[str]  # the label whose switch hides it
    name: NotRequired[str]  # a line with a name answers the pointer
    low: NotRequired[Numbers]
    high: NotRequired[Numbers]
    cells: NotRequired[list[int]]  # of each point, as places in the summary


class Scale(TypedDict):
    """An axis. `ticks` are the places and the names of values that are not numbers, or of an axis with `zero`."""

    title: str
    log: bool
    limits: Numbers
    ticks: list[tuple[float, str]] | None
    zero: NotRequired[tuple[float, float]]  # on a logarithmic axis that holds 0, a `Spacing`'s least and gap


class Shading(TypedDict):
    """A map's success rates, as tiles between the edges `x` and `y`, row by row, or as dots at those places."""

    tiles: bool
    x: Numbers
    y: Numbers
    rates: Numbers
    cells: list[int]  # places in the summary; -1 where none was run
    colours: list[str]  # at 0 and at 1
    solver: str


class Entry(TypedDict):
    """A line of the legend. With a solver, it is also that solver's switch."""

    name: str
    look: Look
    solver: str | None


class Chart(TypedDict):
    """One panel."""

    experiment: str
    show: str
    title: str
    x: Scale
    y: Scale
    marks: list[Mark]
    shading: Shading | None
    legend: list[Entry]
