"""`swamp.solve`: check the input, run a solver, and report."""

import warnings
from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any

import numpy as np

from swamp.channels.base import Channel, are_signs
from swamp.channels.gaussian import is_gaussian
from swamp.checks import Array, check_count, check_flag, check_number
from swamp.model import Learned, family_of
from swamp.priors.base import Prior
from swamp.priors.complex_bernoulli_gauss import ComplexBernoulliGauss
from swamp.registry import load, load_method
from swamp.solvers.auto.messages import with_doubts
from swamp.solvers.design.operator import as_matrix, prior_for
from swamp.solvers.prepare.complex_data import check_complex, with_complex_data
from swamp.solvers.prepare.groups import number_groups
from swamp.solvers.prepare.intercept import is_centred, with_constant_column, with_intercept
from swamp.solvers.prepare.pools import proportional_noise
from swamp.solvers.prepare.pose import pose
from swamp.solvers.prepare.snapshots import columns_of, gather, join
from swamp.solvers.prepare.standardise import learns_scale, standardise
from swamp.solvers.problem import Callback, Problem, Seeker
from swamp.solvers.result import DivergenceWarning, Result
from swamp.solvers.traits import borrows_models, check_options, check_use, is_built_in, options_of, traits_of

# An experiment knows the signal and keeps no doubts, so it adds this to a call's options to skip the checks behind
# them. The estimate and the status are the same.
WITHOUT_DOUBTS = {"_without_doubts": True}


def solve(
    matrix: Any,
    y: Any,
    prior: Prior | type[Prior] | Learned | None = None,
    channel: Channel | type[Channel] | Learned | None = None,
    *,
    method: str | Callable[..., Result] = "auto",
    intercept: bool = False,
    groups: Any = None,
    joint: bool | None = None,
    max_iter: int | None = None,
    tol: float | None = None,
    seed: int | np.random.Generator | None = 0,
    callback: Callback | None = None,
    **options: Any,
) -> Result:
    """Estimate a sparse x from y = channel(Φx).

    Parameters
    ----------
    matrix : array, SciPy sparse matrix, or SciPy or PyLops linear operator, M × N
        Φ. Single precision (float32, complex64) stays so, and anything else becomes double. A column-major
        or CSC matrix of these types is copied only to centre or scale its columns.
    y : array of length M, or M × T
        Several columns are solved one by one, with the matrix prepared once. The result's arrays are then N × T.
    prior, channel : optional
        An instance is taken as known. A class has its parameters learned by EM, and
        ``BernoulliGauss.learned(rho=0.1)`` has all but the named ones learned. The defaults are the
        classes BernoulliGauss and Gaussian, or Sign if y holds the labels −1 and +1. The prior says
        whether x is complex: with a complex matrix or y the default is ComplexBernoulliGauss, and
        BernoulliGauss, like every other prior, means a real x with complex measurements.
    method : str or callable
        "swamp" (SwAMP or G-SwAMP), "amp" (AMP or GAMP), "auto", or another of docs/solvers.md.
    intercept : bool
        Fit y = channel(Φx + b). No prior shrinks b, which is `Result.intercept`.
    groups : sequence of length N, optional
        A label for each column. Columns with the same label are all zero or all non-zero.
    joint : bool, optional
        Give all the columns of y one support, and one prior and channel.
    max_iter : int, optional
        By default 500 for most methods.
    tol : float, optional
        Stop when an iteration changes the estimate by less than `tol` times its norm.
        Zero runs all `max_iter` iterations. By default 1e-7, or 1e-4 for one-bit channels and
        1e-5 for quantised ones; and by default message passing also stops once its steps are
        negligible beside the posterior's own variance, or are only rounding.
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
    solver = load_method(method, max_iter=max_iter, tol=tol)
    name = method if isinstance(method, str) else getattr(solver, "__name__", repr(method))
    wants_doubts = not (options.pop("_without_doubts", False) or traits_of(solver).doubts)
    # A solver that has an option of either name gets it as it is.
    if groups is not None and "groups" in options_of(solver):
        options["groups"], groups = groups, None
    if joint is not None and "joint" in options_of(solver):
        options["joint"], joint = joint, None
    check_options(name, solver, options)
    if tol is not None:
        check_number("tol", tol, "[0, inf)")
    if max_iter is not None:
        check_count("max_iter", max_iter)
    check_flag("intercept", intercept)
    check_flag("joint", False if joint is None else joint)
    checked = as_matrix(matrix, name, traits_of(solver).operators, traits_of(solver).empty_rows)
    groups, default_prior, default_channel = number_groups(groups, checked.shape[1]), prior is None, channel is None
    y, prior = columns_of(y, checked), prior_for(checked, prior)
    joint = bool(joint) and len(y) > 1
    if (joint or groups is not None) and not traits_of(solver).groups:
        wish = "joint=True" if joint else "groups"
        raise ValueError(f"method {name!r} cannot use {wish}; 'auto', 'swamp', 'amp' and 'vamp' can")
    is_complex = checked.is_complex or np.iscomplexobj(y)
    if channel is None:
        channel = load("channel", "sign" if not is_complex and are_signs(y) else "gaussian")
    channel = _model("channel", channel, Channel)
    if prior is None:
        prior = ComplexBernoulliGauss if is_complex else load("prior", family_of(channel).usual_prior)
    prior = _model("prior", prior, Prior)
    check_complex(name, solver, family_of(prior), family_of(channel), checked, y)
    check_use(name, solver, family_of(prior), family_of(channel))

    learns_noise = isinstance(channel, Learned) and is_gaussian(channel.family) and not is_complex
    pooled = learns_noise and checked.is_stored
    noise_shapes = [proportional_noise(checked, column) if pooled else None for column in y]
    # A norm to minimise, or a user's own solver, is meant for the columns as they are.
    rescale = is_built_in(solver) and traits_of(solver).learns and learns_scale(prior)
    checked, units = standardise(checked, intercept, rescale, given=matrix)

    def report(iteration: int, estimate: Array) -> None:
        assert callback is not None
        callback(iteration, units.coefficients(estimate.reshape(len(y), -1) if joint else estimate).T)

    seeks = isinstance(callback, Seeker) and not (intercept or rescale or joint)  # only in the caller's own units
    settings = {
        "max_iter": max_iter,
        "callback": callback if seeks else callback and report,
        "intercept": intercept,
        "groups": groups,
        "default_prior": default_prior,
        "default_channel": default_channel,
    }
    columns = [
        pose(checked, units, column, prior, channel, tol, seed, noise_shape, **settings)
        for column, noise_shape in zip(y, noise_shapes, strict=True)
    ]

    def run(problem: Problem) -> Result:
        result = _run(name, solver, problem, options)
        if not np.isfinite(result.mean).all():
            result = replace(result, status="diverged")
        return with_doubts(problem, result) if wants_doubts else result

    results = [
        posed.restore(with_complex_data(run, posed.problem), name) for posed in ([join(columns)] if joint else columns)
    ]
    result = results[0] if len(y) == 1 else gather(results, columns)
    if result.status == "diverged":
        message = f"{result.method} diverged after {result.n_iter} iterations; the estimate is not to be trusted"
        warnings.warn(message, DivergenceWarning, stacklevel=2)
    return result


def _model(kind: str, model: Any, base: type) -> Any:
    """An instance, or a Learned that has something left to learn."""
    if isinstance(model, type):
        model = Learned(model, {})
    if not issubclass(family_of(model), base):
        raise ValueError(f"{kind} must be an instance or a class from swamp.{kind}s, not {family_of(model).__name__}")
    if isinstance(model, Learned) and len(model.given) == len(fields(model.family)):
        return model.family(**model.given)
    return model


def _run(name: str, solver: Callable[..., Result], problem: Problem, options: dict[str, Any]) -> Result:
    """Run the solver. Parameters or an intercept that it cannot learn come from the default solver."""

    def run(problem: Problem) -> Result:
        result, n = solver(problem, **options), problem.matrix.shape[1]
        if not isinstance(result, Result) or result.mean.shape != (n,):
            raise ValueError(f"method {name!r} must return problem.result(estimate), with N = {n}")
        if np.iscomplexobj(result.mean) and not problem.prior.is_complex:
            raise ValueError(f"method {name!r} returned a complex estimate of a real x")
        return result

    needs = traits_of(solver)
    if borrows_models(solver, options) and (problem.prior_to_learn or problem.channel_to_learn):
        learned = _default(problem)
        problem = replace(
            problem, prior=learned.prior, channel=learned.channel, prior_to_learn=None, channel_to_learn=None
        )
    if needs.intercept:
        return run(problem)
    if (
        not problem.intercept
        or is_centred(problem)
        or (is_built_in(solver) and needs.learns and needs.channel is object)
    ):
        return with_intercept(run, problem)
    if is_built_in(solver) and not is_gaussian(problem.channel):
        raise ValueError(f"method {name!r} cannot fit an intercept with this channel; 'auto' and 'swamp' can")
    default = _default(problem)
    if not is_gaussian(problem.channel):
        return with_constant_column(run, problem, default)
    level = default.intercept
    return replace(run(replace(problem, y=problem.y - level, intercept=False)), intercept=level)


def _default(problem: Problem) -> Result:
    result: Result = load("method", "auto")(replace(problem, max_iter=None, callback=None))
    return result
