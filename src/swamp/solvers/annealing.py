"""Noise annealing: assume much noise at first, and let EM bring it down to the channel's."""

import numpy as np

from swamp.channels.base import Channel
from swamp.channels.gaussian import Gaussian
from swamp.checks import Array
from swamp.solvers.problem import Problem


class Annealing:
    """A noise level that each row of a Gaussian channel assumes in place of its own, where that is lower.

    Without annealing the level is that of rounding. A single learned variance needs none: it starts
    high itself, and comes down by the same step.
    """

    def __init__(self, problem: Problem, enabled: bool) -> None:
        self.problem, self.level, self.enabled = problem, problem.least_variance, False
        if enabled and isinstance(problem.channel, Gaussian):
            self.enabled = not problem.channel_to_learn or np.ndim(problem.channel.variance) > 0
        if self.enabled:
            # This is Δ = 1 for the paper's ensemble and prior, and follows the units of any other.
            self.level = problem.unit**2 / problem.prior.rho

    def assumed(self, channel: Channel) -> Channel:
        """The channel to use in place of `channel`."""
        if not isinstance(channel, Gaussian):
            return channel
        noise = np.maximum(channel.variance, self.level)
        return Gaussian(noise if noise.ndim else float(noise))

    def cool(self, assumed: Channel, omega: Array, variance: Array) -> None:
        """Multiply the level by Σ g² / Σ (Δ + V)⁻¹."""
        if self.enabled and isinstance(assumed, Gaussian):
            lowest = assumed.variance.min() if isinstance(assumed.variance, np.ndarray) else assumed.variance
            level = float(lowest) * assumed.noise_step(self.problem.y, omega, variance)
            self.level = max(self.problem.least_variance, min(1e20 * self.problem.unit**2, level))
