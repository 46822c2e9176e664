"""The picture of one solve."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from swamp.io.atomic import atomic_write
from swamp.solvers.result import Result

_COLOUR = "#0072B2"


def save_estimate(path: Path, result: Result, changes: list[float]) -> None:
    """The estimate with two posterior deviations, over the relative change that each iteration made."""
    figure = Figure(figsize=(8, 5.5), layout="constrained")
    top, bottom = figure.subplots(2, height_ratios=[3, 2])
    index, spread = np.arange(result.mean.size), 2 * np.sqrt(result.variance)
    many = index.size > 10_000
    top.vlines(index, result.mean - spread, result.mean + spread, color=_COLOUR, alpha=0.35, rasterized=many)
    top.plot(index, result.mean, ".", color=_COLOUR, markersize=4, rasterized=many)
    top.set(xlabel="coefficient", ylabel="mean ± 2 deviations")
    top.set_title(f"{result.method}: {result.status} after {result.n_iter} iterations", parse_math=False)
    if any(change > 0 for change in changes):
        bottom.semilogy(range(1, len(changes) + 1), np.maximum(changes, 1e-16), color=_COLOUR)
    else:
        bottom.text(0.5, 0.5, "this solver reports no iterates", ha="center", transform=bottom.transAxes)
    bottom.set(xlabel="iteration, over all the solvers tried", ylabel="relative change")
    with atomic_write(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=150)
