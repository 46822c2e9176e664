"""Noise annealing: assume much noise at first, and let EM bring it down to the channel's."""

import numpy as np

from swamp.channels.gaussian import least_noise
from swamp.checks import Array
from swamp.solvers.kernels.cooling import LEVEL, cool, level_in_score
from swamp.solvers.kernels.rows import noise_factor
from swamp.solvers.problem import Problem

# A run is late, and its Onsager term may be braked, once the level is under this share of its start.
# By then it has succeeded; earlier, hard matrices need the term's momentum.
_LATE = 1e-4


class Annealing:
    """A noise level that each row assumes in place of its own, where that is lower.

    It applies to channels with continuous y; otherwise the level is only that of rounding. One learned
    variance for all rows needs no annealing: it starts high itself, and comes down by the same step.
    """

    def __init__(self, problem: Problem, enabled: bool) -> None:
        self_annealing = problem.channel_to_learn and np.ndim(getattr(problem.channel, "variance", ())) == 0
        enabled = enabled and problem.initial is None  # much noise would wipe out a first estimate
        self.enabled = enabled and problem.channel.anneals and problem.channel.outcomes() is None and not self_annealing
        lowest = problem.least_variance
        # The start is Δ = 1 for the paper's ensemble and prior, and follows the units of any other.
        start, highest = (problem.unit**2 / problem.prior.rho, 1e20 * problem.unit**2) if self.enabled else (lowest, 0)
        self.levels = np.array([start, start, lowest, highest, _LATE * start])

    def assumed(self, noise: Array | float) -> Array | float:
        """The noise to use in place of the rows' own."""
        return _at_least(noise, float(self.levels[LEVEL]))

    def assumed_in_score(self, noise: Array | float) -> Array | float:
        """The noise with which to compute g for the next sweep."""
        level = level_in_score(self.levels, least_noise(noise)) if self.enabled else float(self.levels[LEVEL])
        return _at_least(noise, level)

    def cool(self, misfit: Array, noise: Array | float, variance: Array) -> None:
        """Multiply the level by Σ |g|² / Σ (Δ + V)⁻¹, given y − ω, the assumed Δ and V."""
        if self.enabled:
            cool(self.levels, least_noise(noise), noise_factor(misfit, noise, variance))


def _at_least(noise: Array | float, level: float) -> Array | float:
    return np.maximum(noise, level) if isinstance(noise, np.ndarray) else max(float(noise), level)
