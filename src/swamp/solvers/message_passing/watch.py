"""What is remembered of a run, so that the kernel `judge` can tell when it ends."""

from typing import Any, NamedTuple

import numpy as np

from swamp.channels.base import Channel
from swamp.channels.gaussian import is_gaussian, least_noise
from swamp.compiled.beliefs import Beliefs
from swamp.priors.base import Prior
from swamp.solvers.kernels.stopping import BLOWN_UP, N_ITER, VARIANCE, judge
from swamp.solvers.problem import Problem, signal_power

# A run is given up once the estimate's mean square is this many times what the prior and y allow.
_HOPELESS = 1e10
# This share of that mean square is added to the estimate's, so that one that tends to zero can converge.
_LEAST_SHARE = 1e-6
# A run is at the noise floor where it leaves less than this many times the noise in a row.
_NOISE_FLOOR = 10
# A step within this many roundings of the estimate is only noise, once it is no smaller than the one before.
_ROUNDINGS = 10
# With weak effects, EM can trade ρ for the slab's width for a long time. That moves the probabilities but hardly
# the estimate, so a change of ρ by this share counts like a step as large as the estimate's error.
_RHO_SHARE = 0.1


class Step(NamedTuple):
    """A solver's state after an iteration, and the fraction of a full update that the iteration made."""

    beliefs: Beliefs
    prior: Prior
    channel: Channel
    size: float = 1.0


class Watch:
    """The last finite beliefs of a run, and the limits that it is judged by.

    Attributes
    ----------
    kept : ndarray
        The first three rows of those beliefs' table; `prior` and `channel` go with them.
    latest : Beliefs or None
        The solver's own beliefs, which it goes on changing.
    tally : ndarray
        The counts and sizes that kernels/stopping.py names.
    expected : float
        The ‖x‖² that the prior and y allow.
    compiled : tuple
        All this as `judge` takes it. A rounding of 0 leaves `tol` as the only rule.
    """

    def __init__(self, problem: Problem) -> None:
        n, number = problem.matrix.shape[1], np.finfo(problem.matrix.dtype)
        self.problem, self.prior, self.channel = problem, problem.prior, problem.channel
        self.kept, self.tally = np.zeros((3, n), complex if self.prior.is_complex else float), np.zeros(VARIANCE + 1)
        self.latest: Beliefs | None = None
        self.expected = n * self.prior.power()
        if not self.channel.blind_to_scale:
            rough = self.channel.rough_projection(problem.y, problem.intercept)
            self.expected = max(self.expected, n * signal_power(problem.matrix, rough))
        rounding = _ROUNDINGS * float(number.eps) if problem.default_tol and problem.tol > 0 else 0.0
        self._entry_square = float(problem.matrix.row_squares.mean()) / n
        self._bounds = float(number.max), _HOPELESS * self.expected
        self._limits = float(problem.tol), rounding, _LEAST_SHARE * self.expected
        self.compiled = self._compile(self.channel)

    @property
    def n_iter(self) -> int:
        return int(self.tally[N_ITER])

    def take(self, step: Step) -> int:
        """The verdict on one more iteration."""
        self.latest = step.beliefs
        model_pace = ((step.prior.rho / self.prior.rho - 1) / _RHO_SHARE) ** 2
        if step.channel is not self.channel:
            if self.problem.channel_to_learn and self._noise_is_moving(step.channel):
                model_pace = np.inf
            self.compiled = self._compile(step.channel)
        verdict: int = judge(step.beliefs.table, self.compiled, float(step.size), float(model_pace))
        if verdict != BLOWN_UP:
            self.prior, self.channel = step.prior, step.channel
        return verdict

    def _compile(self, channel: Channel) -> Any:
        """Only Gaussian noise has a floor, which is given as a Σ v."""
        floor = _NOISE_FLOOR * least_noise(channel.variance) / self._entry_square if is_gaussian(channel) else 0.0
        return self.kept, self.tally, bool(channel.blind_to_scale), self._bounds, (*self._limits, floor)

    def _noise_is_moving(self, new: Channel) -> bool:
        """A discrete estimate settles at once, long before EM has found the noise."""
        if not (is_gaussian(self.channel) and is_gaussian(new)):
            return False
        before, after = least_noise(self.channel.variance), least_noise(new.variance)
        return abs(after - before) > max(0.05 * before, (self.problem.tol * self.problem.unit) ** 2)
