"""What is drawn beside the measurements: theory where it applies, and the published values."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from swamp import theory
from swamp.experiments.published import published
from swamp.experiments.store import Record
from swamp.plots.view import View
from swamp.registry import BUILT_IN, load

_FAINT: Any = {
    "alpha": 0.3,
    "linewidth": 3.5,
    "marker": "o",
    "markersize": 5,
    "markeredgewidth": 0,
    "zorder": 1,
}
_MOST_THEORY_POINTS = 60


def draw_published(axes: Axes, view: View, x: str, y: str) -> None:
    """The paper's values, faintly, in the colours of our solvers of the same name."""
    if not view.panel.get("published"):
        return
    table = published(view.panel["published"])
    if not {x, y} <= set(table):
        raise ValueError(f"the published {view.panel['published']} values are not of {y} against {x}")
    others = [name for name in table if name not in ("method", x, y)]
    for name in others:
        table = table[table[name].isin(view.summary[name])]
    methods = {solver["label"]: solver["settings"]["method"] for solver in view.about["solvers"]}
    colours = {methods[label]: style.colour for label, style in reversed(view.styles.items())}
    for (method, *_), rows in table.groupby(["method", *others]):
        if colour := (colours | {"counting_bound": "0.3"}).get(str(method)):
            axes.plot(rows[x], rows[y], color=colour, **_FAINT)
    view.entries["published (faint)"] = Line2D([], [], color="0.3", **_FAINT)


def draw_error_theory(axes: Axes, view: View, in_db: bool) -> None:
    """State evolution at each cell, for the Gaussian ensemble."""
    about, along = view.about, view.axes[-1]["name"]
    names = [axis["name"] for axis in about["axes"]]
    cells = view.summary.drop_duplicates(names).sort_values(along)
    built_in = about["prior"] in BUILT_IN["prior"] and about["channel"] in BUILT_IN["channel"]
    numeric = all(axis["numeric"] for axis in about["axes"])
    if about["ensemble"] != "gaussian" or not (built_in and numeric) or len(cells) > _MOST_THEORY_POINTS:
        return
    curves: dict[str, tuple[str, Callable[[Record], float]]] = {}
    if about["channel"] == "sign" and _standard_prior(view) and _always(view, "noise", 0):
        curves["Bayes-optimal, γ = 0"] = "--", lambda cell: theory.one_bit_bayes(cell["rho"], cell["alpha"])
        if not _always(view, "gamma", 0):
            curves["prediction for this γ"] = (
                "-",
                lambda cell: theory.one_bit_with_mean(*map(cell.__getitem__, ("rho", "alpha", "gamma", "n"))),
            )
        if len(view.axes) == 1 and along == "alpha":
            curves["ℓ1 prediction, γ = 0"] = ":", lambda cell: theory.one_bit_l1(cell["rho"], cell["alpha"])
    else:
        curves["state evolution, γ = 0"] = "--", partial(_evolved, about, in_db)
    others = [axis["name"] for axis in view.axes[:-1]]
    for rows in [group for _, group in cells.groupby(others)] if others else [cells]:
        for text, (dashes, predict) in curves.items():
            values = [
                predict({str(name): value for name, value in cell.items()} | about["fixed"])
                for cell in rows.to_dict("records")
            ]
            if np.isfinite(values).any():
                view.entries[text] = axes.plot(rows[along], values, color="0.15", linestyle=dashes, linewidth=0.8)[0]


def _evolved(about: Record, in_db: bool, cell: Record) -> float:
    prior_class, channel_class = load("prior", about["prior"]), load("channel", about["channel"])
    prior = prior_class(**{name: cell[name] for name in prior_class.__dataclass_fields__ if name in cell})
    keys = {name: "noise" if name == "variance" else name for name in channel_class.__dataclass_fields__}
    channel = channel_class(**{name: cell[key] for name, key in keys.items() if key in cell})
    error, power = theory.state_evolution(prior, channel, cell["m"] / cell["n"], tol=1e-5)[-1], prior.power()
    if error <= 1e-12 * power:
        return np.nan  # exact recovery
    return float(10 * np.log10(2 - 2 * np.sqrt(1 - error / power)) if in_db else np.log10(error))


def draw_phase_theory(axes: Axes, view: View) -> None:
    """The thresholds that are known for a diagram of sparsity against measurements, either way round."""
    about = view.about
    across, along = (axis["name"] for axis in about["axes"][-2:])
    sparsity, rate = (across, along) if across in ("rho", "k") else (along, across)
    if sparsity not in ("rho", "k") or rate not in ("alpha", "m") or about["channel"] != "gaussian":
        return
    methods = {solver["settings"]["method"] for solver in about["solvers"] if solver["label"] in view.styles}
    curves: dict[str, tuple[str, Callable[[float], float]]] = {}
    if about["ensemble"] == "pooling" and about["prior"] == "binary":
        degree = int(view.summary["pools_per_item"].iloc[0]) if "pools_per_item" in view.summary else 7
        curves["counting bound"] = "--", partial(theory.counting_bound, pools_per_item=degree)
    elif about["ensemble"] in ("gaussian", "file") and _standard_prior(view):
        whose = "" if about["ensemble"] == "gaussian" and _always(view, "gamma", 0) else ", i.i.d. zero-mean"
        curves[f"AMP threshold{whose}"] = "--", theory.amp_threshold
        if "l1" in methods:
            curves[f"ℓ1 threshold{whose}"] = ":", theory.l1_threshold
    densities = np.linspace(view.summary["rho"].min() / 2, min(view.summary["rho"].max() * 1.1, 0.99), 40)
    n = view.summary["n"].iloc[0]
    for text, (dashes, threshold) in curves.items():
        points = {
            sparsity: densities * (n if sparsity == "k" else 1),
            rate: np.array([threshold(rho) for rho in densities]) * (n if rate == "m" else 1),
        }
        view.entries[text] = axes.plot(points[across], points[along], color="k", linestyle=dashes, linewidth=1)[0]


def _always(view: View, name: str, default: float) -> bool:
    return name not in view.summary or bool((view.summary[name] == default).all())


def _standard_prior(view: View) -> bool:
    return bool(view.about["prior"] == "bernoulli_gauss" and _always(view, "mean", 0))
