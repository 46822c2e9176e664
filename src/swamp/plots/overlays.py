"""What is drawn over any kind of panel: the published values, and the trials that ran out of time."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from swamp.experiments.published import published
from swamp.plots.style import TIMED_OUT
from swamp.plots.view import View

_FAINT: Any = {"alpha": 0.3, "linewidth": 2.5, "markersize": 4.5, "zorder": 1}


def draw_published(axes: Axes, view: View, x: str, y: str) -> None:
    """The paper's values, faintly, in the colours and markers of our solvers of the same name."""
    if not (source := view.panel.get("published")):
        return
    table = published(source)
    if not {x, y} <= set(table):
        raise ValueError(f"the published {source} values are not of {y} against {x}")
    others = [name for name in table if name not in ("method", x, y)]
    for name in others:
        table = table[table[name].isin(view.summary[name])]
    methods = {solver["label"]: solver["settings"]["method"] for solver in view.about["solvers"]}
    looks = {methods[label]: (style.colour, style.marker) for label, style in reversed(view.styles.items())}
    looks["counting_bound"] = "0.3", ""
    for (method, *_), rows in table.groupby(["method", *others]):
        if look := looks.get(str(method)):
            axes.plot(rows[x], rows[y], color=look[0], marker=look[1], markevery=1 + len(rows) // 10, **_FAINT)
    view.entries["published (faint)"] = Line2D([], [], color="0.3", **_FAINT)


def mark_timeouts(axes: Axes, x: ArrayLike, y: ArrayLike) -> None:
    """Put an hourglass on the points at which trials ran out of time."""
    if np.size(x):
        axes.plot(x, y, **TIMED_OUT, zorder=4)
