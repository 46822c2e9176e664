"""The predicted errors that are drawn beside the measured ones."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from swamp import theory
from swamp.checks import Array
from swamp.experiments.analysis.summary import EXACT_DB
from swamp.plots.applies import (
    TRANSFORMS,
    has_bayesian_amp,
    is_always,
    is_independent,
    is_noiseless,
    penalty,
    whose,
    wrong_prior,
)
from swamp.plots.predictions import Point, Predict
from swamp.plots.style import THEORY
from swamp.plots.view import View
from swamp.registry import load

Unit = Literal["log10_mse", "mse_db", "error_db", "nmse_db"]
Errors = tuple[float, float, float]

_UNITS = {"log10_mse": 0, "mse_db": 0, "error_db": 1, "nmse_db": 2}  # their places among the `Errors`
_SPECTRAL = ("conditioned", "low_rank", "file")

_MOST_CELLS, _MOST_CURVES = 40, 12
# A curve against the rate costs nothing more for being fine, and then shows its jumps.
_RATES = 300
# A random ensemble's spectrum has settled by this N. A file's is computed whole, up to this many entries.
_SPECTRUM_SIZE, _MOST_ENTRIES = 1024, 25_000_000


def draw_error_theory(axes: Axes, view: View, unit: Unit) -> None:
    """What theory says of each solver that it describes, and the Bayes-optimal error where the panel asks for it."""
    along, parts = view.axes[-1]["name"], view.parts(view.axes[:-1])
    if len(parts) > _MOST_CURVES:
        view.notes.append(f"theory is left out: there are more than {_MOST_CURVES} settings")
        return
    colours = [style.colour for style, _ in view.drawn]
    by_colour = len(view.styles) == 1 and len(set(colours)) == len(parts) > 1  # each setting has its own
    for number, part in enumerate(parts):
        for text, look, predict, cells in _curves(part, along):
            count = _RATES if predict in (_reached, _optimal) else _MOST_CELLS if predict in (_misled, _lasso) else 0
            cells = _finer(part, cells, along, count)
            if (values := view.predict(predict, cells)) is not None and np.isfinite(y := values[:, _UNITS[unit]]).any():
                x = np.array([cell[along] for cell in cells], float)
                own = {"color": colours[number]} if by_colour else {}
                axes.plot(x, y * (10 if unit == "mse_db" else 1), **THEORY | look | own)
                view.entries[text] = Line2D([], [], **THEORY | look)


def _curves(view: View, along: str) -> Iterator[tuple[str, dict[str, Any], Predict, list[dict[str, Any]]]]:
    """One that holds for a solver's own settings has its colour."""
    cells = view.cells(_spread(view.summary, along))
    for text, dashes, predict in _model_curves(view):
        yield text, {"linestyle": dashes}, predict, cells
    if not is_independent(view) or view.about["ensemble"] == "complex_gaussian" or view.about["channel"] != "gaussian":
        return
    for label, own in view.summary.groupby("solver", sort=False):
        rows, style = _spread(own, along), view.styles[str(label)]
        for name, dashes, predict, key, read in (
            ("theory", "-.", _lasso, "$penalty", penalty),
            ("state evolution", "--", _misled, "$assumes", wrong_prior),
        ):
            if all(found := list(map(read, view.settings(rows)))):
                told = [{**cell, key: value} for cell, value in zip(view.cells(rows), found, strict=True)]
                yield f"{style.name}: {name}{whose(view)}", {"linestyle": dashes, "color": style.colour}, predict, told


def _model_curves(view: View) -> Iterator[tuple[str, str, Predict]]:
    about, ensemble = view.about, view.about["ensemble"]
    one_bit = (ensemble, about["prior"], about["channel"]) == ("gaussian", "bernoulli_gauss", "sign")
    if one_bit and is_always(view, "mean", 0) and is_noiseless(view):
        yield f"Bayes-optimal{whose(view)}", "--", _optimal
        if whose(view):
            yield "prediction for this γ", "-", _one_bit_with_mean
        if [axis["name"] for axis in view.axes] == ["alpha"]:
            yield f"ℓ1 prediction{whose(view)}", ":", _one_bit_l1
        return
    if has_bayesian_amp(view):
        if is_independent(view):
            yield f"state evolution{whose(view)}", "--", _reached
        elif ensemble in (*_SPECTRAL, *TRANSFORMS):
            yield "VAMP's state evolution", "--", _vamp
        elif ensemble == "coupled":
            yield "block state evolution", "--", _coupled
    if view.panel.get("bayes_optimal"):
        yield f"Bayes-optimal{whose(view)}", ":", _optimal


def _spread(rows: pd.DataFrame, along: str) -> pd.DataFrame:
    """One row for each value of the axis, or for some of them."""
    rows = rows.drop_duplicates(along).sort_values(along)
    return rows.iloc[np.unique(np.linspace(0, len(rows) - 1, _MOST_CELLS).round().astype(int))]


def _finer(view: View, cells: list[dict[str, Any]], along: str, count: int) -> list[dict[str, Any]]:
    """So many cells along the rate or the Lasso's penalty, if nothing else changes with it."""
    free = {along: 0, "$penalty": 0}
    if all(cell.get("$penalty") == cell[along] and cell | free == cells[0] | free for cell in cells):
        penalties = np.geomspace(cells[0][along], cells[-1][along], count).tolist()
        return [cells[0] | dict.fromkeys(free, value) for value in penalties]
    alike = all(cell | {along: 0, "m": 0} == cells[0] | {along: 0, "m": 0} for cell in cells)
    if along not in ("alpha", "m") or not count or not alike:
        return cells
    first, last = np.array([[cell[along], cell["m"]] for cell in (cells[0], cells[-1])], float)
    count = min(count, _MOST_CELLS) if view.about["ensemble"] == "spherical" else count  # each has its own noise
    return [cells[0] | {along: x, "m": m} for x, m in np.geomspace(first, last, count).round(9).tolist()]


def _as_drawn(point: Point, error: float) -> Errors:
    """An MSE as its logarithm, as the direction's error in dB, and as the NMSE in dB. Exact recovery has none."""
    share = error / point.prior.power()
    if share <= 10 ** (EXACT_DB / 10):
        return np.nan, np.nan, np.nan
    return np.log10(error), 10 * np.log10(2 * share / (1 + np.sqrt(max(1 - share, 0)))), 10 * np.log10(share)


def _without_direction(point: Point, error: float) -> Errors:
    """The direction's error follows from the MSE only for a posterior mean."""
    log_mse, _, nmse_db = _as_drawn(point, error)
    return log_mse, np.nan, nmse_db


def _lasso(point: Point) -> Errors:
    scaled = point.parameters["$penalty"] * point.shrinking
    return _without_direction(point, theory.lasso_error(point.prior, point.channel(), point.alpha, scaled))


def _misled(point: Point) -> Errors:
    told = load("prior", point.parameters["$assumes"]["name"])(**point.parameters["$assumes"]["arguments"])
    errors = theory.state_evolution(point.prior, point.channel(), point.alpha, assumes=told, tol=1e-5)
    return _without_direction(point, errors[-1])


def _reached(point: Point) -> Errors:
    return _as_drawn(point, point.fixed_points().reached_error(point.alpha))


def _optimal(point: Point) -> Errors:
    return _as_drawn(point, point.fixed_points().optimal_error(point.alpha))


def _one_bit_with_mean(point: Point) -> Errors:
    rho, gamma, n = (point.parameters[name] for name in ("rho", "gamma", "n"))
    return np.nan, theory.one_bit_with_mean(rho, point.alpha, gamma, n), np.nan


def _one_bit_l1(point: Point) -> Errors:
    return np.nan, theory.one_bit_l1(point.parameters["rho"], point.alpha), np.nan


def block_errors(point: Point) -> Array:
    """The coupled ensemble's error by iteration and block."""
    design = {name: value for name, value in point.arguments("ensemble").items() if name != "density"}
    return theory.coupled_state_evolution(*point.models(), point.alpha, **design, tol=1e-5)


def _coupled(point: Point) -> Errors:
    return _as_drawn(point, block_errors(point)[-1].mean())


def _vamp(point: Point) -> Errors:
    values, m, n = _spectrum(point)
    models = point.models(gain=np.sum(values**2) / m)
    return _as_drawn(point, theory.vamp_state_evolution(*models, values, n, m=m, tol=1e-5)[-1])


def _spectrum(point: Point) -> tuple[Array, int, int]:
    """The singular values of one matrix of the ensemble, and its M and N."""
    name, m, n = point.about["ensemble"], point.parameters["m"], point.parameters["n"]
    arguments, is_real = point.arguments("ensemble"), not point.is_complex
    if point.measures_real_signal("fourier"):  # a direction is seen twice where both k and −k were drawn
        twice = round(m * m / n)
        return np.repeat([np.sqrt(2), 1], [twice, min(2 * (m - twice), n - twice)]), 2 * m, n
    if name in TRANSFORMS:
        return np.ones(m), m, n
    if name != "file" and n > _SPECTRUM_SIZE:
        m, n = max(round(m * _SPECTRUM_SIZE / n), 1), _SPECTRUM_SIZE
    if m * n > _MOST_ENTRIES:
        raise ValueError(f"the singular values of a {m} × {n} matrix take too long")
    matrix = load("ensemble", name)(np.random.default_rng(0), m, n, **arguments)
    matrix = matrix.toarray() if hasattr(matrix, "toarray") else matrix
    if is_real and np.iscomplexobj(matrix):  # two real rows each, scaled to keep the noise's variance
        matrix = np.sqrt(2) * np.vstack([matrix.real, matrix.imag])
    return np.linalg.svd(matrix.astype(np.result_type(matrix, float)), compute_uv=False), len(matrix), n
