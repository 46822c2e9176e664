"""What theory predicts at a point. A function's name is part of what a run stores."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from swamp import theory
from swamp.checks import Array
from swamp.experiments.analysis.summary import EXACT_DB
from swamp.experiments.predicting.point import Point
from swamp.registry import load

Predict = Callable[[Point], ArrayLike]
Errors = tuple[float, float, float]

TRANSFORMS = ("dct", "fourier", "hadamard")
# A random ensemble's spectrum has settled by this N. A file's is computed whole, up to this many entries.
_SPECTRUM_SIZE, _MOST_ENTRIES = 1024, 25_000_000


def _as_drawn(point: Point, error: float) -> Errors:
    """An MSE as its logarithm, as the direction's error in dB, and as the NMSE in dB. Exact recovery has −∞."""
    share = error / point.prior.power()
    if share <= 10 ** (EXACT_DB / 10):
        return -np.inf, -np.inf, -np.inf
    return np.log10(error), 10 * np.log10(2 * share / (1 + np.sqrt(max(1 - share, 0)))), 10 * np.log10(share)


def _without_direction(point: Point, error: float) -> Errors:
    """The direction's error follows from the MSE only for a posterior mean."""
    log_mse, _, nmse_db = _as_drawn(point, error)
    return log_mse, np.nan, nmse_db


def lasso(point: Point) -> Errors:
    """The Lasso's error at the solver's penalty."""
    scaled = point.parameters["$penalty"] * point.shrinking
    return _without_direction(point, theory.lasso_error(point.prior, point.channel(), point.alpha, scaled))


def misled(point: Point) -> Errors:
    """The error of message passing under a wrong prior."""
    told = load("prior", point.parameters["$assumes"]["name"])(**point.parameters["$assumes"]["arguments"])
    models, size = (point.prior, point.channel()), point.members
    errors = theory.state_evolution(*models, point.alpha, assumes=told, tol=1e-5, group_size=size)
    return _without_direction(point, errors[-1])


def reached(point: Point) -> Errors:
    """The error at which state evolution stops."""
    return _as_drawn(point, point.fixed_points().reached_error(point.alpha))


def optimal(point: Point) -> Errors:
    """The least error of any method."""
    return _as_drawn(point, point.fixed_points().optimal_error(point.alpha))


def one_bit_with_mean(point: Point) -> Errors:
    """G-SwAMP's error for signs from a matrix with a mean."""
    rho, gamma, n = (point.parameters[name] for name in ("rho", "gamma", "n"))
    return np.nan, theory.one_bit_with_mean(rho, point.alpha, gamma, n), np.nan


def one_bit_l1(point: Point) -> Errors:
    """The error of ℓ1 for signs."""
    return np.nan, theory.one_bit_l1(point.parameters["rho"], point.alpha), np.nan


def block_errors(point: Point) -> Array:
    """The coupled ensemble's error by iteration and block."""
    design = {name: value for name, value in point.arguments("ensemble").items() if name != "density"}
    return theory.coupled_state_evolution(*point.models(), point.alpha, **design, tol=1e-5, group_size=point.members)


def coupled(point: Point) -> Errors:
    """The error at which block state evolution stops."""
    return _as_drawn(point, block_errors(point)[-1].mean())


def vamp(point: Point) -> Errors:
    """The error at which VAMP's state evolution stops."""
    values, m, n = _spectrum(point)
    models = point.models(gain=np.sum(values**2) / m)
    errors = theory.vamp_state_evolution(*models, values, n, m=m, tol=1e-5, group_size=point.members)
    return _as_drawn(point, errors[-1])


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


def boundaries(point: Point) -> Array:
    """The information threshold and AMP's."""
    return point.rate_for(np.array(point.fixed_points().boundaries(), float))


def amp_threshold(point: Point) -> Array:
    """The noiseless threshold of the real or the complex Bernoulli-Gauss prior."""
    return point.rate_for(theory.amp_threshold(point.parameters["rho"], point.members * (1 + point.is_complex)))


def l1_threshold(point: Point) -> Array:
    """That of Donoho and Tanner."""
    return point.rate_for(theory.l1_threshold(point.parameters["rho"], is_complex=point.is_complex))


def nonnegative_l1_threshold(point: Point) -> Array:
    """Theirs for a solver that knows the signs."""
    return point.rate_for(theory.l1_threshold(point.parameters["rho"], nonnegative=True))


def counting_bound(point: Point) -> float:
    """The fewest pools whose counts can tell all signals apart."""
    return theory.counting_bound(min(point.parameters["rho"], 0.99), **point.arguments("ensemble"))
