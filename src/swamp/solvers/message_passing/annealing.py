"""Noise annealing: assume much noise at first, and let EM bring it down to the channel's."""

import numpy as np

from swamp.checks import Array
from swamp.solvers.kernels.rows import noise_factor
from swamp.solvers.problem import Problem

# The Onsager term carries a sweep's error into the next, like a momentum, which overshoots once the error falls fast.
# So where the level is under _LATE times its start and has just fallen under _FAST times its last value, g is
# computed with _BRAKE times that last value. By then a run has succeeded; earlier, hard matrices need the momentum.
_LATE, _FAST, _BRAKE = 1e-4, 0.6, 1.5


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
        self._start, self._last = self.level, self.level

    def assumed(self, noise: Array | float) -> Array | float:
        """The noise to use in place of the rows' own."""
        return _at_least(noise, self.level)

    def assumed_in_score(self, noise: Array | float) -> Array | float:
        """The noise with which to compute g for the next sweep. At a fixed point it is the `assumed` one."""
        late_and_fast = self._last < _LATE * self._start and max(self.level, _least(noise)) < _FAST * self._last
        return _at_least(noise, _BRAKE * self._last if late_and_fast else self.level)

    def cool(self, misfit: Array, noise: Array | float, variance: Array) -> None:
        """Multiply the level by Σ |g|² / Σ (Δ + V)⁻¹, given y − ω, the assumed Δ and V."""
        if self.enabled:
            self._last = _least(noise)
            level = self._last * noise_factor(misfit, noise, variance)
            self.level = max(self.limits[0], min(self.limits[1], level))


# NumPy's own functions would take longer on a scalar than all the rest of a small sweep's bookkeeping.
def _least(noise: Array | float) -> float:
    return float(noise.min() if isinstance(noise, np.ndarray) else noise)


def _at_least(noise: Array | float, level: float) -> Array | float:
    return np.maximum(noise, level) if isinstance(noise, np.ndarray) else max(float(noise), level)
