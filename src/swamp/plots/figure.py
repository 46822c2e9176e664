"""Print a figure's charts with Matplotlib."""

import contextlib
import math
import re
import tempfile
import textwrap
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import matplotlib as mpl
import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties

from swamp.experiments.analysis.tables import Tables
from swamp.experiments.records import Layout
from swamp.io.atomic import atomic_write
from swamp.plots.artists import draw_chart, handle_of
from swamp.plots.chart import Drawing, Entry
from swamp.plots.compose import compose
from swamp.plots.predictions import Predictions

# Figures are drawn at their printed size, so these are the sizes on the page.
_SETTINGS: Any = {
    **dict.fromkeys(("font.size", "axes.titlesize"), 8),
    **dict.fromkeys(("xtick.labelsize", "ytick.labelsize", "legend.fontsize"), 7),
    **dict.fromkeys(("axes.linewidth", "grid.linewidth", "xtick.major.width", "ytick.major.width"), 0.6),
    **{"axes.grid": True, "axes.axisbelow": True, "grid.color": "0.92", "legend.frameon": False, "pdf.fonttype": 42},
}
_LEGEND: Any = {"borderaxespad": 0, "borderpad": 0.25, "columnspacing": 1, "handletextpad": 0.4, "labelspacing": 0.25}
# Inches: a journal's column and page, the narrowest panel, and the room that an axis's numbers and name take.
_COLUMN, _PAGE, _NARROWEST, _AXIS = 3.4, 7.0, 1.75, 0.55
_ASPECT, _DPI, _MOST_COLUMNS, _CAPTION_SIZE = 0.75, 250, 6, 6.5
_MOST_ROWS, _HANDLE = 6, 0.35  # of a legend in one column; and the inches that stand beside a name there
_CHARACTERS = 128  # in an inch, at a size of one point


def draw_figure(layout: Layout, tables: Mapping[str, Tables], predictions: Predictions | None = None) -> Figure:
    """The figure at its printed size, with its caption as its label."""
    drawing = compose(layout, tables, predictions)
    with _styled(layout):
        return _render(drawing)


def save_figure(
    layout: Layout, tables: Mapping[str, Tables], paths: Iterable[Path], predictions: Predictions | None = None
) -> None:
    """Draw a figure and write it to each path, in the format of its ending.

    A .txt file gets the caption. A PNG is for reading, and has the caption beneath it; any other format is bare.
    """
    drawing = compose(layout, tables, predictions)
    with _styled(layout):
        (figure := _render(drawing)).set_dpi(_DPI)
        figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
        figure.set_layout_engine(None)  # or each file would be laid out again, and drawn twice
        lines = _wrapped(drawing.caption, figure.get_figwidth(), _CAPTION_SIZE)
        beneath = figure.text(0.01, -0.01, lines, va="top", fontsize=_CAPTION_SIZE, alpha=0.8, parse_math=False)
        captioned = figure.get_tightbbox().padded(0.04)
        for path in paths:
            beneath.set_visible(path.suffix == ".png")
            with atomic_write(path) as file:
                if path.suffix == ".txt":
                    file.write(f"{drawing.caption}\n".encode())
                else:
                    crop = captioned if beneath.get_visible() else None
                    figure.savefig(file, format=path.suffix[1:], dpi=_DPI, bbox_inches=crop)


@contextlib.contextmanager
def _styled(layout: Layout) -> Iterator[None]:
    """The config's style over our settings. Under any, users' text stays text, and there is a font for each symbol."""
    with mpl.rc_context(_SETTINGS), tempfile.TemporaryDirectory() as folder:
        if "style_sheet" in layout:
            (sheet := Path(folder, "style")).write_text(layout["style_sheet"], encoding="utf-8")
            mpl.style.use(sheet)
        elif style := layout.get("style"):
            mpl.style.use(style)
        mpl.rcParams.update({"text.usetex": False, "font.family": [*mpl.rcParams["font.family"], "DejaVu Sans"]})
        yield


def _render(drawing: Drawing) -> Figure:
    """Each panel's title and legend stand above it. What all of several panels have in common is said once."""
    charts, columns, caption = drawing
    rows, width = math.ceil(len(charts) / columns), _COLUMN if columns == 1 else max(_PAGE, _NARROWEST * columns)
    figure, headings, above = Figure(figsize=(width, 3 * rows), layout="constrained", label=caption), [0.0] * rows, 0.0
    keys = {chart.map.shades: chart for chart in _from_the_left(drawing) if chart.map and chart.map.shades.title}
    room = (width - _AXIS * bool(keys)) / columns - _AXIS
    same_x, same_y = (len({getattr(chart, which).title for chart in charts}) == 1 < columns for which in "xy")
    entries = {name: entry for chart in charts for name, entry in chart.legend.items()}
    # Each map of winners lists only those that win there.
    alike = all(
        own.legend == entries or (own.show == "winner" and own.legend.items() <= entries.items()) for own in charts
    )
    if shared := alike and len(charts) > 1:
        entries = dict(sorted(entries.items(), key=lambda item: not item[1].look.marker))
        above = _legend(figure, entries, width - 0.1, loc="outside upper center") + 0.1
    for index, chart in enumerate(charts):
        axes = figure.add_subplot(rows, columns, index + 1)
        draw_chart(axes, chart, has_key=any(chart is own for own in keys.values()))
        axes.xaxis.label.set_visible(not same_x or index + columns >= len(charts))
        axes.yaxis.label.set_visible(not same_y or index % columns == 0)
        height = 0 if shared else _legend(axes, chart.legend, room, loc="lower left", bbox_to_anchor=(0, 1.005))
        title = axes.set_title("", loc="left", pad=4 + 72 * height, y=1, parse_math=False)
        title.set_text(_wrapped(chart.title, room, float(title.get_fontsize())))
        height += title.get_window_extent().height / figure.dpi + 0.05 if chart.title else 0
        headings[index // columns] = max(headings[index // columns], height)
    aspect = 1 if columns > 2 else _ASPECT
    figure.set_figheight(above + sum(headings) + rows * (aspect * room + _AXIS))
    return figure


def _from_the_left(drawing: Drawing) -> list[Any]:
    """The charts, ending with the top right one."""
    return [chart for column in range(drawing.columns) for chart in drawing.charts[column :: drawing.columns][::-1]]


def _legend(owner: Any, entries: dict[str, Entry], width: float, **place: Any) -> float:
    """A legend of as many columns as fit in `width`. Gives its height; both are in inches."""
    handles = [handle_of(entry.look) for entry in entries.values()]
    length = 1.5 if all(entry.look.dashes is None for entry in entries.values()) else 2.4
    for columns in range(min(len(entries), _MOST_COLUMNS), 0, -1):
        names = _fitted(list(entries), width, columns)
        # The labels are set afterwards, since some versions of Matplotlib drop one that starts with an underscore.
        legend = owner.legend(handles, ["-"] * len(handles), ncols=columns, handlelength=length, **_LEGEND, **place)
        for text, name in zip(legend.get_texts(), names, strict=True):
            text.set(text=name, parse_math=False)
        box = legend.get_window_extent()
        if box.width / owner.figure.dpi <= width or columns == 1:
            return float(box.height / owner.figure.dpi)
        legend.remove()
    return 0


def _fitted(names: list[str], width: float, columns: int) -> list[str]:
    """A legend's names in lines. A few long ones are broken where they would force many into one tall column."""
    size = FontProperties(size=mpl.rcParams["legend.fontsize"]).get_size_in_points()
    narrow = [_wrapped(name, width / 2 - _HANDLE, size) for name in names]
    if columns == 2 and len(names) > _MOST_ROWS and "".join(narrow).count("\n") <= len(names) / 3:
        return narrow
    return [_wrapped(name, width - 0.15, size) for name in names]


def _wrapped(text: str, inches: float, size: float) -> str:
    """No line ends within a setting or an interval."""
    tied = re.sub(r" = |\[\S+, \S+]", lambda found: found[0].replace(" ", "\0"), text)
    return textwrap.fill(tied, max(int(inches * _CHARACTERS / size), 8)).replace("\0", " ")
