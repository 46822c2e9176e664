"""Noise annealing: assume much noise at first, and let EM bring it down to the channel's."""

import numpy as np

from swamp.channels.base import Channel
from swamp.channels.gaussian import Gaussian
from swamp.checks import Array
from swamp.solvers.problem import Problem


class Annealing:
    """A noise level that each row assumes in place of its own, where that is lower.

    It applies to a known Gaussian channel. A learned one starts high and comes down by the same step.
    """

    def __init__(self, problem: Problem, enabled: bool) -> None:
        self.problem = problem
        self.enabled = enabled and isinstance(problem.channel, Gaussian) and not problem.channel_to_learn
        # This is Δ = 1 for the paper's ensemble and prior, and follows the units of any other.
        self.level = problem.unit**2 / problem.prior.rho

    def assumed(self, channel: Channel) -> Channel:
        """The channel to use in place of `channel`."""
        if self.enabled and isinstance(channel, Gaussian):
            return Gaussian(np.maximum(channel.variance, self.level))
        return channel

    def cool(self, assumed: Channel, omega: Array, variance: Array) -> None:
        """Multiply the level by Σ g² / Σ (Δ + V)⁻¹."""
        if self.enabled and isinstance(channel := self.problem.channel, Gaussian):
            lowest = max(float(np.min(channel.variance)), self.problem.least_variance)
            level = self.level * assumed.noise_step(self.problem.y, omega, variance)
            self.level = min(max(lowest, level), 1e20 * self.problem.unit**2)
