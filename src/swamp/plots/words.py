"""The words around the data: a panel's title and legend, which stand above it, and the figure's caption."""

import string
import textwrap

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text

from swamp.plots.view import View

_MOST_COLUMNS = 4
# How many characters fit in an inch of a title, and of the caption.
_CHARACTERS_PER_INCH, _CAPTION_CHARACTERS_PER_INCH = 16, 20


def draw_heading(axes: Axes, view: View, title: str, width: float) -> float:
    """The title over a legend of as many columns as fit in `width`. Gives their height; both are in inches."""
    dpi, height, room = axes.figure.dpi, 0.0, int(width * _CHARACTERS_PER_INCH)
    for columns in range(min(len(view.entries), _MOST_COLUMNS), 0, -1):
        box = _legend(axes, view, columns, room).get_window_extent()
        height = box.height / dpi
        if box.width / dpi <= width:
            break
    text = axes.set_title(textwrap.fill(title, room), pad=4 + 72 * height, y=1, parse_math=False)
    return height + (text.get_window_extent().height / dpi + 0.05 if title else 0)


def _legend(axes: Axes, view: View, columns: int, room: int) -> Legend:
    # The labels are set afterwards, since some versions of matplotlib drop one that starts with an underscore.
    legend = axes.legend(
        view.entries.values(),
        ["entry"] * len(view.entries),
        loc="lower left",
        bbox_to_anchor=(0, 1.005),
        ncols=columns,
        borderaxespad=0,
        borderpad=0.25,
        columnspacing=1,
        handlelength=2.4,
        handletextpad=0.4,
        labelspacing=0.25,
    )
    for text, label in zip(legend.get_texts(), view.entries, strict=True):
        text.set(text="\n".join(textwrap.fill(line, room) for line in label.splitlines()), parse_math=False)
    return legend


def letters(index: int) -> str:
    """The name of a panel: a … z, aa, ab …"""
    return (letters(index // 26 - 1) if index >= 26 else "") + string.ascii_lowercase[index % 26]


def caption_of(opening: str | None, views: list[View]) -> str:
    """The config's caption, then what holds for all panels, then what holds for some."""
    facts = [view.facts() for view in views]
    shared = [fact for fact in facts[0] if all(fact in others for others in facts)]
    panels: dict[str, list[str]] = {}
    for index, own in enumerate(facts):
        panels.setdefault(_sentence([fact for fact in own if fact not in shared]), []).append(letters(index))
    parts = [opening, _sentence(shared), *(f"({', '.join(names)}) {text}" for text, names in panels.items() if text)]
    return " ".join(filter(None, parts))


def print_caption(figure: Figure, caption: str) -> Text:
    """Write the caption beneath the figure, outside its frame."""
    unbroken = caption.replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}")
    lines = textwrap.fill(unbroken, int(figure.get_figwidth() * _CAPTION_CHARACTERS_PER_INCH))
    return figure.text(0.01, -0.01, lines, va="top", fontsize=6.5, color="0.2", parse_math=False)


def _sentence(facts: list[str]) -> str:
    text = "; ".join(facts)
    return text and f"{text[0].upper() if text[0].isascii() else text[0]}{text[1:]}."
