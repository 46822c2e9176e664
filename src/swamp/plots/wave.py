"""The wave of recovery that runs through a spatially coupled matrix."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.ticker import MaxNLocator

from swamp.plots.error_theory import block_errors
from swamp.plots.view import View

# Errors more than this factor below the prior's variance share the lightest shade.
_DEPTH = 1e8


def draw_wave(axes: Axes, view: View) -> None:
    """Block state evolution's error in each block at each iteration, for the panel's one cell."""
    cells = view.cells(view.summary)
    if view.about["ensemble"] != "coupled" or any(cell != cells[0] for cell in cells):
        raise ValueError("show: wave needs the coupled ensemble, and `only` to pick one value of each axis")
    axes.set(xlabel="iteration", ylabel="block of coefficients")
    if (values := view.predict(block_errors, cells[:1])) is None:
        return
    errors, most = values[0].T, values.max()
    image = axes.imshow(
        np.maximum(errors, most / _DEPTH),
        cmap="cividis_r",
        norm=LogNorm(most / _DEPTH, most),
        aspect="auto",
        origin="lower",
        interpolation="nearest",
        extent=(-0.5, errors.shape[1] - 0.5, 0.5, len(errors) + 0.5),
    )
    axes.figure.colorbar(image, cax=axes.inset_axes((1.03, 0, 0.04, 1)), label="MSE")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(False)
    view.notes.append("shades: block state evolution; block 1 is the seed")
