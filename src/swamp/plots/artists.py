"""A chart as Matplotlib's artists."""

from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.ticker import AutoLocator, LogLocator, MaxNLocator, NullFormatter

from swamp.plots.chart import CELLS, INK, REGIONS, Chart, Look, Map, Mark, Scale

MARKERS: dict[str, Any] = {"hourglass": [(-0.7, 1), (0.7, 1), (-0.7, -1), (0.7, -1), (-0.7, 1)]}
_MOST_TILES = 2000  # a PDF holds more as one picture
# Between these ratios of its ends, a logarithmic axis is labelled at 1, 2 and 5; below them, like a linear one.
_NARROW = 4, 100


def draw_chart(axes: Axes, chart: Chart, has_key: bool) -> None:
    """All but its title and its legend. `has_key` puts its map's colour bar at its side."""
    _set_scale(axes, "x", chart.x)
    _set_scale(axes, "y", chart.y)
    if chart.map:
        shading = _draw_map(axes, chart.map)
        if has_key:
            axes.figure.colorbar(shading, cax=axes.inset_axes((1.03, 0, 0.04, 1)), label=chart.map.shades.title)
    if shaded := chart.map or any(mark.layer == REGIONS for mark in chart.marks):
        axes.grid(False, which="both")
    with mpl.rc_context({"text.color": INK} if shaded else {}):  # our shades are light, whatever the style's ground
        for rank, mark in enumerate(chart.marks):
            _draw_mark(axes, mark, zorder=_depth(mark.layer) + rank * 1e-5)


def handle_of(look: Look) -> Any:
    """What stands for a look in a legend."""
    line = Line2D([], [], **_pen(look))
    if not look.area:
        return line
    edge = "0.6" if look.area == "#FFFFFF" else "white"
    return Patch(facecolor=look.area, edgecolor=edge, linewidth=0.3, hatch="//////" * look.striped), line


def _depth(layer: float) -> float:
    return 1 + layer / 6  # above the grid, and under the frame


def _pen(look: Look) -> dict[str, Any]:
    colour = mpl.rcParams["text.color"] if look.colour == INK else look.colour
    return {
        "color": colour,
        "alpha": look.opacity,
        "linewidth": look.width,
        "linestyle": "" if look.dashes is None else (0, look.dashes) if look.dashes else "-",
        "marker": MARKERS.get(look.marker, look.marker),
        "markersize": look.size,
        "markeredgewidth": 0.8 * min(look.size / 4, 1),
        "markerfacecolor": colour if look.filled else "none",
    }


def _draw_mark(axes: Axes, mark: Mark, zorder: float) -> None:
    look, known = mark.look, np.isfinite(mark.x + mark.y)
    if not look.area:
        every = None if mark.first_marker is None else (mark.first_marker, 0.16)
        axes.plot(mark.x, mark.y, **_pen(look), markevery=every, zorder=zorder, label=mark.name)
    elif known.any():  # as one path, so that no seam shows between its pieces
        codes = np.where(np.r_[False, known[:-1]], Path.LINETO, Path.MOVETO)
        patch = PathPatch(Path(np.column_stack([mark.x, mark.y])[known], codes[known]), linewidth=0, in_layout=False)
        axes.add_artist(patch).set(facecolor=look.area, alpha=look.opacity, zorder=zorder)


def _draw_map(axes: Axes, own: Map) -> Any:
    colours, low, high, _ = own.shades
    shades = LinearSegmentedColormap.from_list("", colours, 256 * (len(colours) - 1) + 1)
    shading: Any = {"cmap": shades, "vmin": low, "vmax": high, "zorder": _depth(CELLS - 0.5)}
    if own.values.ndim == 1:
        return axes.scatter(own.x, own.y, 7, own.values, edgecolors="0.3", linewidths=0.3, **shading)
    return axes.pcolormesh(own.x, own.y, own.values, rasterized=own.values.size > _MOST_TILES, **shading)


def _set_scale(axes: Axes, which: str, scale: Scale) -> None:
    axis, spacing, (low, high) = getattr(axes, f"{which}axis"), scale.spacing, scale.limits
    axis.set_label_text(scale.title, parse_math=False)
    if spacing.least:
        getattr(axes, f"set_{which}scale")("function", functions=(spacing.place, spacing.value))
    elif spacing.log:
        getattr(axes, f"set_{which}scale")("log")
    if scale.ticks:
        axis.set_ticks(*zip(*scale.ticks, strict=True), parse_math=False)
        axis.set_ticks([], minor=True)
    elif spacing.log and high < _NARROW[1] * low:
        locator = LogLocator(subs=(1, 2, 5)) if high > _NARROW[0] * low else AutoLocator()
        axis.set(major_locator=locator, major_formatter="{x:g}", minor_formatter=NullFormatter())
    elif scale.whole and not spacing.log:
        axis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    getattr(axes, f"set_{which}lim")(low, high)
