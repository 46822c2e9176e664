"""The predicted errors that are drawn beside the measured ones."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes

from swamp import theory
from swamp.checks import Array
from swamp.experiments.records import Parameters
from swamp.plots.predictions import Point, Predict
from swamp.plots.style import THEORY
from swamp.plots.view import View
from swamp.registry import load
from swamp.solvers.matrix import is_sparse
from swamp.theory.evolution import EXACT_SHARE

INDEPENDENT = ("gaussian", "complex_gaussian")
TRANSFORMS = ("dct", "fourier", "hadamard")
_SPECTRAL = ("conditioned", "low_rank", "file")

_MOST_CELLS, _MOST_CURVES = 40, 12
# A curve against the rate costs nothing more for being fine, and then shows its jumps.
_RATES = 300
# A random ensemble's spectrum has settled by this N. A file's is computed whole, up to this many entries.
_SPECTRUM_SIZE, _MOST_ENTRIES = 1024, 25_000_000


def draw_error_theory(axes: Axes, view: View, in_db: bool) -> None:
    """The state evolution that suits the ensemble, and the Bayes-optimal error where the panel asks for it."""
    along, others = view.axes[-1]["name"], [axis["name"] for axis in view.axes[:-1]]
    rows = view.summary.drop_duplicates([*others, along]).sort_values(along)
    groups = [group for _, group in rows.groupby(others, sort=False)] if others else [rows]
    if len(groups) > _MOST_CURVES:
        view.notes.append(f"theory is left out: there are more than {_MOST_CURVES} settings")
        return
    for group in groups:
        cells = view.cells(group.iloc[np.unique(np.linspace(0, len(group) - 1, _MOST_CELLS).round().astype(int))])
        for text, dashes, predict in _curves(view):
            points = _finer(cells, along) if predict in (_reached, _optimal) else cells
            if (values := view.predict(predict, points)) is not None and np.isfinite(values).any():
                x = np.array([point[along] for point in points], float)
                view.entries[text] = axes.plot(x, values[:, int(in_db)], linestyle=dashes, **THEORY)[0]


def is_always(view: View, name: str, default: float) -> bool:
    """Whether a parameter has its default value throughout a panel."""
    return name not in view.summary or bool((view.summary[name] == default).all())


def _curves(view: View) -> Iterator[tuple[str, str, Predict]]:
    about, ensemble = view.about, view.about["ensemble"]
    zero_mean = "" if is_always(view, "gamma", 0) else ", γ = 0"
    one_bit = (ensemble, about["prior"], about["channel"]) == ("gaussian", "bernoulli_gauss", "sign")
    if one_bit and all(is_always(view, *default) for default in (("mean", 0), ("noise", 0))):
        yield f"Bayes-optimal{zero_mean}", "--", _optimal
        if zero_mean:
            yield "prediction for this γ", "-", _one_bit_with_mean
        if [axis["name"] for axis in view.axes] == ["alpha"]:
            yield f"ℓ1 prediction{zero_mean}", ":", _one_bit_l1
        return
    if ensemble in INDEPENDENT:
        yield f"state evolution{zero_mean}", "--", _reached
    elif ensemble in (*_SPECTRAL, *TRANSFORMS):
        yield "VAMP's state evolution", "--", _vamp
    elif ensemble == "coupled":
        yield "block state evolution", "--", _coupled
    if view.panel.get("bayes_optimal"):
        yield "Bayes-optimal" + (zero_mean if ensemble in INDEPENDENT else ", i.i.d."), ":", _optimal


def _finer(cells: list[Parameters], along: str) -> list[Parameters]:
    if along not in ("alpha", "m"):
        return cells
    first, last = np.array([[cell[along], cell["m"]] for cell in (cells[0], cells[-1])], float)
    return [cells[0] | {along: x, "m": m} for x, m in np.geomspace(first, last, _RATES).round(9).tolist()]


def _as_drawn(point: Point, error: float) -> tuple[float, float]:
    """An MSE as its logarithm, and as the direction's error in dB. Exact recovery has neither."""
    share = error / point.models()[0].power()
    if share <= EXACT_SHARE:
        return np.nan, np.nan
    return np.log10(error), 10 * np.log10(2 * share / (1 + np.sqrt(max(1 - share, 0))))


def _reached(point: Point) -> tuple[float, float]:
    return _as_drawn(point, point.fixed_points().reached_error(point.alpha))


def _optimal(point: Point) -> tuple[float, float]:
    return _as_drawn(point, point.fixed_points().optimal_error(point.alpha))


def _one_bit_with_mean(point: Point) -> tuple[float, float]:
    rho, gamma, n = (point.parameters[name] for name in ("rho", "gamma", "n"))
    return np.nan, theory.one_bit_with_mean(rho, point.alpha, gamma, n)


def _one_bit_l1(point: Point) -> tuple[float, float]:
    return np.nan, theory.one_bit_l1(point.parameters["rho"], point.alpha)


def block_errors(point: Point) -> Array:
    """The coupled ensemble's error by iteration and block."""
    design = {name: value for name, value in point.arguments("ensemble").items() if name != "density"}
    return theory.coupled_state_evolution(*point.models(), point.alpha, **design, tol=1e-5)


def _coupled(point: Point) -> tuple[float, float]:
    return _as_drawn(point, block_errors(point)[-1].mean())


def _vamp(point: Point) -> tuple[float, float]:
    values, m, n = _spectrum(point)
    return _as_drawn(point, theory.vamp_state_evolution(*point.models(), values, n, m=m, tol=1e-5)[-1])


def _spectrum(point: Point) -> tuple[Array, int, int]:
    """The singular values of one matrix of the ensemble, and its M and N."""
    name, m, n = point.about["ensemble"], point.parameters["m"], point.parameters["n"]
    arguments, is_real = point.arguments("ensemble"), not point.models()[0].is_complex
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
    matrix = matrix.toarray() if is_sparse(matrix) else matrix
    if is_real and np.iscomplexobj(matrix):  # two real rows each, scaled to keep the noise's variance
        matrix = np.sqrt(2) * np.vstack([matrix.real, matrix.imag])
    return np.linalg.svd(matrix.astype(np.result_type(matrix, float)), compute_uv=False), len(matrix), n
