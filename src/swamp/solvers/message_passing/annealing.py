"""Noise annealing: assume much noise at first, and let EM bring it down to the channel's."""

import numpy as np

from swamp.checks import Array
from swamp.solvers.kernels.rows import noise_factor
from swamp.solvers.problem import Problem


class Annealing:
    """A noise level that each row assumes in place of its own, where that is lower.

    It applies to channels with continuous y; otherwise the level is only that of rounding. One learned
    variance for all rows needs no annealing: it starts high itself, and comes down by the same step.
    """

    def __init__(self, problem: Problem, enabled: bool) -> None:
        self_annealing = problem.channel_to_learn and np.ndim(getattr(problem.channel, "variance", ())) == 0
        enabled = enabled and problem.initial is None  # much noise would wipe out a first estimate
        self.enabled = enabled and problem.channel.outcomes() is None and not self_annealing
        self.limits = problem.least_variance, 1e20 * problem.unit**2
        # The start is Δ = 1 for the paper's ensemble and prior, and follows the units of any other.
        self.level = problem.unit**2 / problem.prior.rho if self.enabled else problem.least_variance

    def assumed(self, noise: Array | float) -> Array | float:
        """The noise to use in place of the rows' own."""
        return np.maximum(noise, self.level) if isinstance(noise, np.ndarray) else max(float(noise), self.level)

    def cool(self, misfit: Array, noise: Array | float, variance: Array) -> None:
        """Multiply the level by Σ |g|² / Σ (Δ + V)⁻¹, given y − ω, the assumed Δ and V."""
        if self.enabled:
            level = float(noise.min() if isinstance(noise, np.ndarray) else noise)
            level *= noise_factor(misfit, noise, variance)
            self.level = max(self.limits[0], min(self.limits[1], level))
