"""`swamp.solve`: check the input, run a solver, and report."""

import warnings
from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any

import numpy as np

from swamp.channels.base import Channel
from swamp.checks import Array, check_count, check_number, finite_vector
from swamp.model import Learned
from swamp.priors.base import Prior
from swamp.registry import load
from swamp.solvers.matrix import Matrix
from swamp.solvers.problem import Callback, Problem, guess_prior, select_rows, signal_power
from swamp.solvers.result import DivergenceWarning, Result
from swamp.solvers.traits import check_options, check_use, traits_of


def solve(
    matrix: Any,
    y: Any,
    prior: Prior | type[Prior] | Learned | None = None,
    channel: Channel | type[Channel] | Learned | None = None,
    *,
    method: str | Callable[..., Result] = "auto",
    max_iter: int | None = None,
    tol: float | None = None,
    seed: int | np.random.Generator | None = 0,
    callback: Callback | None = None,
    **options: Any,
) -> Result:
    """Estimate a sparse x from y = channel(Φx).

    Parameters
    ----------
    matrix : array or SciPy sparse matrix, M × N
        Φ. float32 stays float32, and anything else becomes float64. A column-major or CSC matrix
        of either type is not copied.
    y : array of length M
    prior, channel : optional
        An instance is taken as known. A class has its parameters learned by EM, and
        ``BernoulliGauss.learned(rho=0.1)`` has all but the named ones learned. The defaults are the
        classes BernoulliGauss and Gaussian, or Sign if y holds the labels −1 and +1.
    method : str or callable
        "swamp" (SwAMP or G-SwAMP), "amp" (AMP or GAMP), "auto", or another of docs/solvers.md.
    max_iter : int, optional
        By default 500 for most methods.
    tol : float, optional
        Stop when an iteration changes the estimate by less than `tol` times its norm.
        Zero runs all `max_iter` iterations. By default 1e-7, or 1e-4 for one-bit channels and
        1e-5 for quantised ones.
    seed : int or Generator
        Fixes the order of the sweeps.
    callback : callable, optional
        Called as ``callback(iteration, estimate)`` after each iteration.
    **options
        The method's own options, such as `damping`.

    Returns
    -------
    Result

    Raises
    ------
    ValueError
        For bad input, naming the cause.

    Warns
    -----
    DivergenceWarning
        If the status is "diverged".
    """
    solver = method if callable(method) else load("method", method)
    name = method if isinstance(method, str) else getattr(method, "__name__", repr(method))
    check_options(name, solver, options)
    if tol is not None:
        check_number("tol", tol, "[0, inf)")
    if max_iter is not None:
        check_count("max_iter", max_iter)
    checked = Matrix(matrix)
    y = _measurements(y, checked)
    if channel is None:
        channel = load("channel", "sign" if set(np.unique(y)) == {-1, 1} else "gaussian")
    prior_model = _model("prior", load("prior", "bernoulli_gauss") if prior is None else prior, Prior)
    channel_model = _model("channel", channel, Channel)
    check_use(name, solver, _family(prior_model), _family(channel_model))

    prior_to_learn = prior_model if isinstance(prior_model, Learned) else None
    channel_to_learn = channel_model if isinstance(channel_model, Learned) else None
    if prior_to_learn:
        blind = _family(channel_model).blind_to_scale
        power = 1.0 if blind else signal_power(checked, y[checked.rows])
        prior_model = guess_prior(prior_to_learn, checked.shape, power)
    if channel_to_learn:
        power = prior_model.power() * float(checked.row_squares.mean())
        channel_model = channel_to_learn.family.guess(y, power, dict(channel_to_learn.given))
    channel_model.check(y)
    problem = Problem(
        checked,
        y[checked.rows],
        prior_model,
        select_rows(channel_model, checked),
        max_iter,
        channel_model.tolerance if tol is None else tol,
        np.random.default_rng(seed),
        callback,
        prior_to_learn,
        channel_to_learn,
    )
    if (prior_to_learn or channel_to_learn) and not traits_of(solver).learns:
        problem = _learn_first(problem)

    result = solver(problem, **options)
    if not isinstance(result, Result) or result.mean.shape != (checked.shape[1],):
        raise ValueError(f"method {name!r} must return problem.result(estimate), with N = {checked.shape[1]}")
    result = replace(
        result,
        mean=result.mean.astype(checked.dtype),
        variance=result.variance.astype(checked.dtype),
        probability_nonzero=result.probability_nonzero.astype(checked.dtype),
        status=result.status if np.isfinite(result.mean).all() else "diverged",
        channel=result.channel if channel_to_learn else channel_model,
        method=result.method or name,
    )
    if result.status == "diverged":
        message = f"{result.method} diverged after {result.n_iter} iterations; the estimate is not to be trusted"
        warnings.warn(message, DivergenceWarning, stacklevel=2)
    return result


def _measurements(y: Any, matrix: Matrix) -> Array:
    vector = finite_vector("y", y)
    m, n = matrix.stored_rows, matrix.shape[1]
    if vector.size != m:
        hint = "; the matrix may be transposed" if vector.size == n else ""
        raise ValueError(f"y has length {vector.size}, but the matrix has {m} rows (shape {m} × {n}){hint}")
    return vector


def _model(kind: str, model: Any, base: type) -> Any:
    """An instance, or a Learned that has something left to learn."""
    if isinstance(model, type):
        model = Learned(model, {})
    if not issubclass(_family(model), base):
        raise ValueError(f"{kind} must be an instance or a class from swamp.{kind}s, not {_family(model).__name__}")
    if isinstance(model, Learned) and len(model.given) == len(fields(model.family)):
        return model.family(**model.given)
    return model


def _family(model: Any) -> Any:
    return model.family if isinstance(model, Learned) else type(model)


def _learn_first(problem: Problem) -> Problem:
    """For a solver that cannot learn its parameters, take them from the default solver."""
    learned = load("method", "auto")(replace(problem, max_iter=None, callback=None))
    return replace(problem, prior=learned.prior, channel=learned.channel, prior_to_learn=None, channel_to_learn=None)
