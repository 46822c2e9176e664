"""An intercept for solvers that know nothing of one: it becomes a parameter of the channel, or one more column."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from swamp.channels.gaussian import is_gaussian
from swamp.channels.wrapped import LearnInner, Wrapped
from swamp.checks import Array
from swamp.solvers.design.matrix import Matrix
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result

# Newton steps on the intercept alone, before the solver starts; one class in 10,000 needs about ten.
_FIRST_STEPS = 12


@dataclass(frozen=True, eq=False)
class _Shifted(Wrapped):
    """The channel `inner` of z + `level`. EM learns the level, and `learn_inner` the rest."""

    learn_inner: LearnInner
    level: float

    def log_evidence(self, y: Array, mean: Array, variance: Array) -> Array:
        return self.inner.log_evidence(y, mean + self.level, variance + _doubt(variance))

    def score(self, y: Array, mean: Array, variance: Array) -> tuple[Array, Array]:
        return self.inner.score(y, mean + self.level, variance + _doubt(variance))

    def linearise(self, y: Array, mean: Array, variance: Array) -> tuple[Array, Array | float]:
        residual, noise = self.inner.linearise(y, mean + self.level, variance + _doubt(variance))
        return residual, noise + _doubt(variance)

    def sample(self, rng: np.random.Generator, projection: Array) -> Array:
        return self.inner.sample(rng, projection + self.level)

    def rough_projection(self, y: Array, intercept: bool) -> Array:  # type: ignore[override]
        return self.inner.rough_projection(y, True)

    def learn_level(self, y: Array, mean: Array, variance: Array) -> Self:
        """One Newton step."""
        residual, noise = self.linearise(y, mean, variance)
        return replace(self, level=self.level + np.average(residual, weights=1 / (noise + variance)).item())

    def learn(self, y: Array, mean: Array, variance: Array) -> Self:
        moved = self.learn_level(y, mean, variance)
        return replace(moved, inner=self.learn_inner(self.inner, mean + moved.level, variance + _doubt(variance)))


def _doubt(variance: Array) -> float:
    """The level's own variance, roughly. Without it an empty row would be infinitely sure of its label."""
    return float(variance.mean()) / variance.size


def is_centred(problem: Problem) -> bool:
    """Whether centring has integrated the intercept out, as it does under equal Gaussian noise."""
    channel = problem.channel
    return is_gaussian(channel) and np.ndim(channel.variance) == 0 and not problem.matrix.sparse


def with_intercept(solver: Callable[[Problem], Result], problem: Problem) -> Result:
    """Run a solver that learns any channel, and fit the problem's intercept, if it has one."""
    if not problem.intercept:
        return solver(problem)
    plain = replace(problem, intercept=False)
    if is_centred(problem):
        return solver(plain)
    channel = _Shifted(problem.channel, problem.learn_channel, 0.0)
    _, projection, variance = problem.start()
    for _ in range(_FIRST_STEPS):
        channel = channel.learn_level(problem.y, projection, variance)
    result = solver(replace(plain, channel=channel, channel_to_learn=_Shifted.learned()))
    assert isinstance(result.channel, _Shifted)
    return replace(result, channel=result.channel.inner, intercept=result.channel.level)


def with_constant_column(solver: Callable[[Problem], Result], problem: Problem, rough: Result) -> Result:
    """Run a solver that must be shown the channel as it is, with the intercept as a last coefficient.

    The column is scaled so that the `rough` intercept is a typical non-zero, which the prior hardly shrinks.
    """
    from scipy.sparse import hstack

    array, callback = problem.matrix.array(), problem.callback
    height = rough.intercept / (rough.prior.power() / rough.prior.rho) ** 0.5
    columns = [array, np.full((problem.y.size, 1), height, problem.matrix.dtype)]
    matrix = Matrix(hstack(columns) if problem.matrix.sparse else np.hstack(columns), keep_empty_rows=True)
    report = callback and (lambda iteration, estimate: callback(iteration, estimate[:-1]))
    groups = None if problem.groups is None else np.append(problem.groups, problem.groups.max() + 1)
    result = solver(replace(problem, matrix=matrix, groups=groups, callback=report, intercept=False))
    return replace(
        result,
        mean=result.mean[:-1],
        variance=result.variance[:-1],
        probability_nonzero=result.probability_nonzero[:-1],
        intercept=height * result.mean[-1].item(),
    )
