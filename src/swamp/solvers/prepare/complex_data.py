"""Complex matrices, measurements and signals: what is refused, and the form in which a solver gets the rest.

The prior says whether the signal is complex. A solver sees a problem that is all real, or one with a complex prior.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from swamp.channels.base import Channel
from swamp.channels.gaussian import Gaussian, is_gaussian
from swamp.checks import Array
from swamp.priors.base import Prior
from swamp.solvers.design.matrix import Matrix, squared_norm
from swamp.solvers.prepare.intercept import is_centred
from swamp.solvers.problem import Problem, guess_prior, select_rows, signal_power
from swamp.solvers.result import Result
from swamp.solvers.traits import traits_of

# Imaginary parts that leave this share of y unexplained also blur the support, so that they cannot be traced to it.
_LARGE_RESIDUAL = 0.2


def check_complex(
    name: str, solver: Callable[..., Result], prior: type[Prior], channel: type[Channel], matrix: Matrix, y: Array
) -> None:
    """Raise a ValueError that names the method or the model that cannot take a complex input."""
    inputs = {"the matrix": matrix.is_complex, "y": np.iscomplexobj(y), f"the {prior.__name__} prior": prior.is_complex}
    if not any(inputs.values()):
        return
    cause = f"{max(inputs, key=inputs.__getitem__)} is complex"
    if not traits_of(solver).takes_complex:
        raise ValueError(f"method {name!r} is for real problems only, but {cause}; 'auto', 'swamp' and 'amp' take it")
    if not channel.takes_complex:
        raise ValueError(f"the {channel.__name__} channel is for real problems only, but {cause}; Gaussian takes it")
    if prior.is_complex:
        return
    if not matrix.is_complex:
        raise ValueError(
            f"y is complex, but the matrix is real and the {prior.__name__} prior makes x real too; "
            "use ComplexBernoulliGauss for a complex x, or pass y.real"
        )
    if not is_gaussian(channel):
        raise ValueError(
            f"the {prior.__name__} prior makes x real, and with a complex matrix that needs the Gaussian channel, "
            f"not {channel.__name__}; use ComplexBernoulliGauss"
        )


def with_complex_data(solver: Callable[[Problem], Result], problem: Problem) -> Result:
    """Run the solver on Gaussian measurements that are complex if and only if the signal is."""
    if not is_gaussian(problem.channel) or not (problem.prior.is_complex or problem.matrix.is_complex):
        return solver(problem)
    problem = replace(problem, y=problem.y.astype(complex))
    if problem.prior.is_complex:
        return solver(problem)
    result = solver(_split_rows(problem))
    if (result.doubts or problem.channel_to_learn) and _may_be_complex(problem, result):
        name = type(problem.prior).__name__
        doubt = f"{name} makes x real, but imaginary parts may explain the rest of y. Try ComplexBernoulliGauss."
        result = replace(result, doubts=(doubt, *result.doubts))
    assert is_gaussian(result.channel)
    return replace(
        result, channel=Gaussian(2 * result.channel.variance) if problem.channel_to_learn else problem.channel
    )


def _may_be_complex(problem: Problem, result: Result) -> bool:
    """Whether the residual is large, or pulls along the imaginary axis harder on the support than chance would."""
    residual, count = problem.y - problem.matrix.multiply(result.mean), result.probability_nonzero.sum()
    if squared_norm(residual) > _LARGE_RESIDUAL * squared_norm(problem.y):
        return True
    pulls = problem.matrix.multiply_transposed(residual).imag ** 2
    return bool(result.probability_nonzero @ pulls > pulls.mean() * (count + 5 * np.sqrt(2 * count)))


def _split_rows(problem: Problem) -> Problem:
    """To a real signal, a complex measurement is exactly two real ones, each with half of the noise."""
    assert is_gaussian(problem.channel)
    if problem.intercept and not is_centred(problem):
        raise ValueError(
            "an intercept for a real x with complex measurements needs a dense matrix and one noise variance "
            "for all rows; ComplexBernoulliGauss has no such limit"
        )
    matrix, prior, noise = problem.matrix.split_rows(), problem.prior, problem.channel.variance / 2
    y = problem.y.view(float)[matrix.rows]
    if problem.prior_to_learn:
        prior = guess_prior(problem.prior_to_learn, matrix.shape, signal_power(matrix, y))
    channel = select_rows(Gaussian(np.repeat(noise, 2) if np.ndim(noise) else noise), matrix)
    return replace(problem, matrix=matrix, y=y, prior=prior, channel=channel, intercept=False)
