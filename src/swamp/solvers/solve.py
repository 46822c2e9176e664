"""`swamp.solve`: check the input, run a solver, and report."""

import warnings
from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np

from swamp.channels.base import Channel
from swamp.channels.gaussian import Gaussian, is_gaussian
from swamp.checks import Array, check_count, check_flag, check_number, finite_vector, number_array
from swamp.model import Learned
from swamp.priors.base import Prior
from swamp.priors.complex_bernoulli_gauss import ComplexBernoulliGauss
from swamp.registry import load, load_method
from swamp.solvers.auto.doubts import with_doubts
from swamp.solvers.design.matrix import Matrix, is_sparse
from swamp.solvers.design.operator import Operator, as_matrix, prior_for
from swamp.solvers.prepare.complex_data import check_complex, with_complex_data
from swamp.solvers.prepare.groups import number_groups
from swamp.solvers.prepare.intercept import is_centred, with_constant_column, with_intercept
from swamp.solvers.prepare.pools import proportional_noise
from swamp.solvers.prepare.snapshots import gather, join, split
from swamp.solvers.prepare.standardise import Units, centre, learns_scale, standardise
from swamp.solvers.problem import Callback, Problem, guess_prior, select_rows, signal_power
from swamp.solvers.result import DivergenceWarning, Result
from swamp.solvers.traits import borrows_models, check_options, check_use, is_built_in, traits_of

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
    joint: bool = False,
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
    joint : bool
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
    check_options(name, solver, options)
    if tol is not None:
        check_number("tol", tol, "[0, inf)")
    if max_iter is not None:
        check_count("max_iter", max_iter)
    check_flag("intercept", intercept)
    check_flag("joint", joint)
    checked = as_matrix(matrix, name, traits_of(solver).operators, traits_of(solver).empty_rows)
    groups, default_prior, default_channel = number_groups(groups, checked.shape[1]), prior is None, channel is None
    y, prior = _measurements(y, checked), prior_for(checked, prior)
    joint = joint and len(y) > 1
    if (joint or groups is not None) and not traits_of(solver).groups:
        wish = "joint=True" if joint else "groups"
        raise ValueError(f"method {name!r} cannot use {wish}; 'auto', 'swamp', 'amp' and 'vamp' can")
    is_complex = checked.is_complex or np.iscomplexobj(y)
    if channel is None:
        channel = load("channel", "sign" if not is_complex and set(np.unique(y)) == {-1, 1} else "gaussian")
    channel = _model("channel", channel, Channel)
    if prior is None:
        prior = ComplexBernoulliGauss if is_complex else load("prior", _family(channel).usual_prior)
    prior = _model("prior", prior, Prior)
    check_complex(name, solver, _family(prior), _family(channel), checked, y)
    check_use(name, solver, _family(prior), _family(channel))

    learns_noise = isinstance(channel, Learned) and channel.family is Gaussian and not is_complex
    pooled = learns_noise and not isinstance(checked, Operator)
    noise_shapes = [proportional_noise(checked, column) if pooled else None for column in y]
    # A norm to minimise, or a user's own solver, is meant for the columns as they are.
    rescale = is_built_in(solver) and traits_of(solver).learns and learns_scale(prior)
    checked, shared = standardise(checked, intercept, rescale, given=matrix)

    def report(iteration: int, estimate: Array) -> None:
        assert callback is not None
        callback(iteration, shared.coefficients(estimate.reshape(len(y), -1) if joint else estimate).T)

    def pose(column: Array, noise_shape: Array | None) -> _Posed:
        column, units = centre(column, _family(channel), shared) if intercept else (column, shared)
        first_prior, first_channel = _start(checked, column, prior, channel)
        first_channel.check(column)
        problem = Problem(
            checked,
            column[checked.rows],
            first_prior,
            select_rows(first_channel, checked),
            max_iter,
            first_channel.tolerance if tol is None else tol,
            np.random.default_rng(seed),
            callback and report,
            prior if isinstance(prior, Learned) else None,
            channel if isinstance(channel, Learned) else None,
            intercept,
            None if noise_shape is None else noise_shape[checked.rows],
            default_tol=tol is None,
            groups=groups,
            default_prior=default_prior,
            default_channel=default_channel,
        )
        return _Posed(problem, units, first_channel)

    def run(problem: Problem) -> Result:
        result = _run(name, solver, problem, options)
        if not np.isfinite(result.mean).all():
            result = replace(result, status="diverged")
        return with_doubts(problem, result) if wants_doubts else result

    posed = list(map(pose, y, noise_shapes))
    if joint:
        whole = join([each.problem for each in posed])
        first_prior, first_channel = _start(whole.matrix, whole.y, prior, channel)
        first_channel = first_channel if whole.channel_to_learn else whole.channel
        results = split(with_complex_data(run, replace(whole, prior=first_prior, channel=first_channel)), len(y))
    else:
        results = [with_complex_data(run, each.problem) for each in posed]
    results = [each.restore(result, name) for each, result in zip(posed, results, strict=True)]
    result = results[0] if len(y) == 1 else gather(results, joint)
    if result.status == "diverged":
        message = f"{result.method} diverged after {result.n_iter} iterations; the estimate is not to be trusted"
        warnings.warn(message, DivergenceWarning, stacklevel=2)
    return result


class _Posed(NamedTuple):
    """A column of y as a solver sees it, with the caller's units and channel."""

    problem: Problem
    units: Units
    channel: Channel

    def restore(self, result: Result, method: str) -> Result:
        result, precision = self.units.restore(result), self.problem.matrix.real_dtype
        return replace(
            result,
            mean=result.mean.astype(np.result_type(precision, 1j if self.problem.prior.is_complex else 1.0)),
            variance=result.variance.astype(precision),
            probability_nonzero=result.probability_nonzero.astype(precision),
            channel=result.channel if self.problem.channel_to_learn else self.channel,
            method=result.method or method,
        )


def _measurements(y: Any, matrix: Matrix) -> Array:
    """The columns of y, each as a row. A single row or column counts as a vector."""
    array, m, n = number_array("y", y.toarray() if is_sparse(y) else y), matrix.stored_rows, matrix.shape[1]
    sizes = f"the matrix has {m} rows (shape {m} × {n})"
    if array.ndim > 2 or not array.size * array.ndim:
        raise ValueError(f"y must be a vector, or have a column for each signal, but its shape is {array.shape}")
    if array.ndim == 2 and array.shape[1] > 1 and len(array) == m:
        return np.array([finite_vector(f"column {t} of y", column, True) for t, column in enumerate(array.T)])
    if array.ndim == 2 and 1 not in array.shape:
        hint = "; y may be transposed" * (array.shape[1] == m) or "; the matrix may be transposed" * (len(array) == n)
        raise ValueError(f"y has the shape {len(array)} × {array.shape[1]}, but {sizes}{hint}")
    if array.size != m:
        raise ValueError(
            f"y has length {array.size}, but {sizes}{'; the matrix may be transposed' * (array.size == n)}"
        )
    return finite_vector("y", array, allow_complex=True)[None]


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


def _start(matrix: Matrix, y: Array, prior: Any, channel: Any) -> tuple[Prior, Channel]:
    """The models as given, or where they are learned, a start that follows the units of the data."""
    if not (isinstance(prior, Learned) or isinstance(channel, Learned)):
        return prior, channel
    row_squares = float(matrix.row_squares.mean())
    if isinstance(prior, Learned):
        power = 1 / row_squares if _family(channel).blind_to_scale else signal_power(matrix, y[matrix.rows])
        prior = guess_prior(prior, matrix.shape, power)
    if isinstance(channel, Learned):
        power = prior.power() if prior.power() < np.inf else signal_power(matrix, y[matrix.rows])
        channel = channel.family.guess(y, power * row_squares, dict(channel.given))
    return prior, channel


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
