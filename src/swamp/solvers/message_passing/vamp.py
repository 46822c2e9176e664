"""VAMP (Rangan, Schniter and Fletcher), and its form for any channel (Schniter, Rangan and Fletcher)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from swamp.channels.base import Channel
from swamp.channels.gaussian import Gaussian
from swamp.checks import Array
from swamp.solvers.message_passing.iterate import Step, iterate
from swamp.solvers.message_passing.spectrum import DENSE_COPIES, Spectrum
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.traits import traits

# The share of a posterior variance in its incoming message's is kept this far inside (0, 1).
_MARGIN = 1e-8


@traits(ranges={"damping": "[0, 1)"}, dense_copies=DENSE_COPIES, cost=8)
def vamp(problem: Problem, *, damping: float = 0.2) -> Result:
    """Alternate between the prior and the exact linear estimate, with one variance for all coefficients.

    Parameters
    ----------
    damping : float
        The share of the old message that each new one keeps.
    """
    return solve_vamp(problem, Spectrum(problem), damping)


def solve_vamp(problem: Problem, spectrum: Spectrum, damping: float = 0.2) -> Result:
    """`vamp`, for a decomposition already made."""
    problem = replace(problem, prior=spectrum.prior_start(problem))
    return iterate(problem, _steps(problem, spectrum, 1.0 - damping))


def _steps(problem: Problem, spectrum: Spectrum, step: float) -> Iterator[Step]:
    prior, channel, values = problem.prior, problem.channel, spectrum.values
    m, n = problem.matrix.shape
    beliefs, omega, spread = problem.start()
    # Two messages enter the linear stage: x ≈ guess with `variance`, and Φx ≈ target with `noise`.
    guess, variance = beliefs.mean, max(float(beliefs.variance[0]), _MARGIN * prior.power())
    least = problem.least_variance / problem.matrix.row_squares.mean()
    gaussian = isinstance(channel, Gaussian)
    if gaussian:
        target, noise = spectrum.y, spectrum.noise_start() if problem.channel_to_learn else spectrum.noise
    else:
        target, noise = _channel_message(problem, channel, omega, float(spread.mean()))
    while True:
        projected = values * (spectrum.right @ guess)
        misfit = (spectrum.rotated if gaussian else target @ spectrum.left) - projected
        weights = 1 / (noise + variance * values**2)
        precision = float(values**2 @ weights) / n
        centres = guess + (values * weights * misfit) @ spectrum.right / precision
        width = max(1 / precision - variance, _MARGIN * variance)
        beliefs = prior.denoise(1 / width, centres / width)
        yield Step(beliefs, prior, spectrum.channel(problem, noise) if gaussian else channel, step)

        if not gaussian:
            share = min(variance * precision * n / m, 1 - _MARGIN)
            fitted = spectrum.left @ (projected + variance * values**2 * weights * misfit)
            omega, spread_mean = (fitted - share * target) / (1 - share), noise * share / (1 - share)
            channel = problem.learn_channel(channel, omega, np.full(m, spread_mean))
            target, noise = _damp((target, noise), _channel_message(problem, channel, omega, spread_mean), step)
        elif problem.channel_to_learn:
            energy, count = spectrum.unexplained
            factor = (np.sum((weights * misfit) ** 2) + energy / noise**2) / (weights.sum() + count / noise)
            noise = max(noise * float(factor), problem.least_variance)
        prior = problem.learn_prior(prior, beliefs)
        share = float(np.clip(beliefs.variance.mean() / width, _MARGIN, 0.99))
        message = (beliefs.mean - share * centres) / (1 - share), max(width * share / (1 - share), least)
        guess, variance = _damp((guess, variance), message, step)


def _channel_message(problem: Problem, channel: Channel, omega: Array, variance: float) -> tuple[Array, float]:
    slope, curvature = channel.score(problem.y, omega, np.full(omega.size, variance))
    share = float(np.clip(variance * curvature.mean(), _MARGIN, 1 - _MARGIN))
    return omega + slope * variance / share, variance * (1 - share) / share


def _damp(old: tuple[Array, float], new: tuple[Array, float], step: float) -> tuple[Array, float]:
    return old[0] + step * (new[0] - old[0]), ((1 - step) * old[1] ** 0.5 + step * new[1] ** 0.5) ** 2
