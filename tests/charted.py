"""Figures as their data, and as they are printed."""

from swamp.plots.chart import BEHIND, DASH_DOT, DASHED, DOTTED, THEORY
from swamp.plots.compose import compose
from swamp.plots.figure import draw_figure

DEFAULT = {"panels": None, "columns": None, "caption": None}


def panel(**keys):
    return {"panels": [{"experiment": "sweep", **keys}], "columns": 1, "caption": None}


def drawing(layout, tables, predictions=None):
    return compose(layout, {"sweep": tables}, predictions)


def chart_of(tables, **keys):
    (chart,) = drawing(panel(**keys), tables).charts
    return chart


def caption_of(tables, **keys):
    return drawing(panel(**keys), tables).caption


def rendered(layout, tables):
    figure = draw_figure(layout, tables if isinstance(tables, dict) else {"sweep": tables})
    figure.draw_without_rendering()
    return figure


def named(chart, name):
    """The marks under an entry of the legend, in the order in which they were made."""
    return [mark for mark in chart.marks[::-1] if mark.name == name]


def curve(chart, name):
    (mark,) = named(chart, name)
    return mark


def theories(chart):
    return [mark for mark in chart.marks[::-1] if mark.layer == THEORY]


def line(chart, dashes):
    """The x and y of the first curve of theory with these dashes."""
    wanted = {"--": DASHED, ":": DOTTED, "-.": DASH_DOT}[dashes]
    return next((mark.x, mark.y) for mark in theories(chart) if mark.look.dashes == wanted)


def faint(chart):
    marks = [mark for mark in chart.marks[::-1] if mark.layer == BEHIND and "faint" in mark.name]
    return [[[x, y] for x, y in zip(mark.x, mark.y, strict=True)] for mark in marks]
