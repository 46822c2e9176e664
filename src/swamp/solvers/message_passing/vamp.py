"""VAMP (Rangan, Schniter and Fletcher), and its form for any channel (Schniter, Rangan and Fletcher)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from swamp.channels.base import Channel
from swamp.channels.gaussian import is_gaussian
from swamp.checks import Array
from swamp.solvers.message_passing.iterate import Step, iterate
from swamp.solvers.message_passing.linear_stage import LinearStage
from swamp.solvers.message_passing.matrix_free import MatrixFree
from swamp.solvers.message_passing.sign_blind import retrieves_phase
from swamp.solvers.message_passing.spectrum import DENSE_COPIES, Spectrum
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.traits import traits

# The share of a posterior variance in its incoming message's is kept this far inside (0, 1).
_MARGIN = 1e-8


@traits(
    takes_complex=True, ranges={"damping": "[0, 1)"}, dense_copies=DENSE_COPIES, cost=8, operators=True, groups=True
)
def vamp(problem: Problem, *, damping: float = 0.2) -> Result:
    """Alternate between the prior and the linear estimate, with one variance for all coefficients.

    Parameters
    ----------
    damping : float
        The share of the old message that each new one keeps.
    """
    stage = Spectrum(problem) if problem.matrix.is_stored else MatrixFree(problem)
    return solve_vamp(problem, stage, damping)


@retrieves_phase
def solve_vamp(problem: Problem, stage: LinearStage, damping: float = 0.2) -> Result:
    """`vamp`, for a linear stage already made."""
    problem = replace(problem, prior=stage.prior_start(problem))
    return iterate(problem, _steps(problem, stage, 1.0 - damping))


def _steps(problem: Problem, stage: LinearStage, step: float) -> Iterator[Step]:
    prior, channel, (m, n) = problem.prior, problem.channel, problem.matrix.shape
    beliefs, omega, spread = problem.start()
    # Two messages enter the linear stage: x ≈ guess with `variance`, and Φx ≈ target with `noise`.
    variance = float(beliefs.variance[0] if problem.initial is None else beliefs.variance.mean())
    guess, variance = beliefs.mean.copy(), max(variance, _MARGIN * prior.power())
    least = problem.least_variance / problem.matrix.row_squares.mean()
    target = None
    if is_gaussian(channel):
        noise = stage.noise_start() if problem.channel_to_learn else stage.noise
    else:
        target, noise = _channel_message(problem, channel, omega, float(spread.mean()))
    while True:
        fit = stage.fit(guess, variance, target, noise)
        width = max(fit.width, _MARGIN * variance)
        # With a fast operator, fresh memory is a large part of an iteration's cost, so arrays are used again.
        beliefs.precision[:] = 1 / width
        np.divide(fit.centres, width, out=beliefs.field)
        problem.denoise(prior, beliefs)
        yield Step(beliefs, prior, stage.channel(problem, noise) if target is None else channel, step)

        if target is not None:
            assert fit.fitted is not None
            share = min(variance * fit.precision * n / m, 1 - _MARGIN)
            omega, spread_mean = (fit.fitted - share * target) / (1 - share), noise * share / (1 - share)
            channel = problem.learn_channel(channel, omega, np.full(m, spread_mean))
            target, noise = _damp((target, noise), _channel_message(problem, channel, omega, spread_mean), step)
        elif problem.channel_to_learn and np.isfinite(noise * fit.noise_step):
            noise = max(noise * fit.noise_step, problem.least_variance)
        prior = problem.learn_prior(prior, beliefs)
        share = float(np.clip(beliefs.variance.mean() / width, _MARGIN, 0.99))
        message = np.multiply(fit.centres, -share, out=fit.centres)
        message += beliefs.mean
        message /= 1 - share
        guess, variance = _damp((guess, variance), (message, max(width * share / (1 - share), least)), step)


def _channel_message(problem: Problem, channel: Channel, omega: Array, variance: float) -> tuple[Array, float]:
    slope, curvature = channel.score(problem.y, omega, np.full(omega.size, variance))
    share = float(np.clip(variance * curvature.mean(), _MARGIN, 1 - _MARGIN))
    return omega + slope * variance / share, variance * (1 - share) / share


def _damp(old: tuple[Array, float], new: tuple[Array, float], step: float) -> tuple[Array, float]:
    if step == 1:
        return new
    return old[0] + step * (new[0] - old[0]), ((1 - step) * old[1] ** 0.5 + step * new[1] ** 0.5) ** 2
