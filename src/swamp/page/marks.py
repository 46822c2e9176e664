"""From Matplotlib's artists to plain marks."""

from collections.abc import Iterable

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_hex, to_rgba_array
from matplotlib.container import Container
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from matplotlib.transforms import Affine2D
from numpy.typing import ArrayLike

from swamp.checks import Array
from swamp.page.records import Look, Mark, Numbers

_DASHES = {"-": "solid", "--": "dash", ":": "dot", "-.": "dashdot"}
_SYMBOLS = {
    "o": "circle",
    "s": "square",
    "^": "triangle-up",
    "v": "triangle-down",
    "<": "triangle-left",
    ">": "triangle-right",
    "D": "diamond",
    "d": "diamond-tall",
    "p": "pentagon",
    "h": "hexagon",
    "H": "hexagon2",
    "P": "cross",
    "X": "x",
    "+": "cross-thin",
    "x": "x-thin",
    "*": "star",
    "1": "y-down",
    "2": "y-up",
    "3": "y-left",
    "4": "y-right",
    "8": "octagon",
    ".": "circle",
    "|": "line-ns",
    "_": "line-ew",
}


def numbers(values: ArrayLike) -> Numbers:
    """With six digits, as the summary has them."""
    flat: Array = np.ma.filled(np.ma.asarray(values, float), np.nan).ravel()
    return [float(f"{value:.6g}") if finite else None for value, finite in zip(flat, np.isfinite(flat), strict=True)]


def look_of(artist: Artist | Container) -> Look | None:
    """None for a kind of artist that the page leaves to the printed figure."""
    if isinstance(artist, Container):
        return look_of(artist[0])
    opacity = float(artist.get_alpha() or 1)
    if isinstance(artist, LineCollection):
        return Look(kind="bars", colour=to_hex(to_rgba_array(artist.get_edgecolor())[0]), opacity=opacity)
    if isinstance(artist, PolyCollection):
        return Look(kind="area", colour=to_hex(to_rgba_array(artist.get_facecolor())[0]), opacity=opacity)
    if not isinstance(artist, Line2D):
        return None
    marker = MarkerStyle(artist.get_marker())
    outline = marker.get_path().transformed(marker.get_transform())
    return Look(
        kind="line",
        colour=to_hex(artist.get_color()),
        opacity=opacity,
        width=artist.get_linewidth(),
        dash=_DASHES.get(str(artist.get_linestyle())),
        # The one marker that is given by its corners is the hourglass of a trial that ran out of time.
        symbol=_SYMBOLS.get(str(artist.get_marker()), "hourglass") if len(outline) else None,
        outline=_svg(outline),
        filled=str(artist.get_markerfacecolor()) != "none",
    )


def mark_of(artist: Artist) -> Mark | None:
    """The artist's look and its points."""
    look = look_of(artist)
    if look is None:
        return None
    pieces = _pieces(artist)
    points = np.concatenate([part for piece in pieces for part in (piece, [[np.nan] * 2])][:-1] or [np.empty((0, 2))])
    return Mark(look=look, x=numbers(points[:, 0]), y=numbers(points[:, 1]))


def intervals(line: Line2D, around: Iterable[Artist]) -> tuple[Numbers, Numbers]:
    """How far down and up the error bars or the band reach, at each point of the line."""
    heights: dict[float, list[float]] = {}
    for artist in around:
        for piece in _pieces(artist) if isinstance(artist, LineCollection | PolyCollection) else []:
            for x, y in piece.tolist():
                heights.setdefault(x, []).append(y)
    found = [heights.get(x, [np.nan]) for x in _pieces(line)[0][:, 0].tolist()]
    return numbers(list(map(min, found))), numbers(list(map(max, found)))


def _pieces(artist: Artist) -> list[Array]:
    if isinstance(artist, Line2D):
        return [np.asarray(artist.get_xydata(), float)]
    assert isinstance(artist, LineCollection | PolyCollection)
    return [np.asarray(path.vertices, float) for path in artist.get_paths()]


def _svg(outline: Path) -> str:
    """Curves are cut into steps of about one unit, so the outline is enlarged for that."""
    return " ".join(
        "M" + " L".join(f"{x:.2f},{-y:.2f}" for x, y in np.asarray(polygon) / 20)
        for polygon in outline.transformed(Affine2D().scale(20)).to_polygons(closed_only=False)
    )
