"""The picture of one solve."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from swamp.io.atomic import atomic_write
from swamp.solvers.result import Result

_COLOURS = "#0072B2", "#D55E00"


def save_estimate(path: Path, result: Result, changes: list[float]) -> None:
    """The estimate with two posterior deviations, over the relative change that each iteration made."""
    figure = Figure(figsize=(8, 5.5), layout="constrained")
    top, bottom = figure.subplots(2, height_ratios=[3, 2])
    index, many = np.indices(result.mean.shape)[0].ravel(), result.mean.size > 10_000
    parts = {"real part": result.mean.real.ravel(), "imaginary part": result.mean.imag.ravel()}
    parts = parts if np.iscomplexobj(result.mean) else {"": result.mean.ravel()}
    spread = 2 * np.sqrt(result.variance.ravel() / len(parts))
    for (label, mean), colour in zip(parts.items(), _COLOURS, strict=False):
        top.vlines(index, mean - spread, mean + spread, color=colour, alpha=0.35, rasterized=many)
        top.plot(index, mean, ".", color=colour, markersize=4, rasterized=many, label=label)
    if len(parts) > 1:
        top.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    top.set(xlabel="coefficient", ylabel="mean ± 2 deviations")
    top.set_title(f"{result.method}: {result.status} after {result.n_iter} iterations", parse_math=False)
    if any(change > 0 for change in changes):
        bottom.semilogy(range(1, len(changes) + 1), np.maximum(changes, 1e-16), color=_COLOURS[0])
    else:
        bottom.text(0.5, 0.5, "this solver reports no iterates", ha="center", transform=bottom.transAxes)
    bottom.set(xlabel="iteration, over all the solvers tried", ylabel="relative change")
    with atomic_write(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=150)
