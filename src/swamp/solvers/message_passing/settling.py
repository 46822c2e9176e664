"""Recognise an iteration whose answer has stopped changing. benchmarks/settling.py checks the constants."""

import numpy as np

from swamp.channels.base import Channel
from swamp.channels.gaussian import is_gaussian
from swamp.solvers.kernels.progress import Progress
from swamp.solvers.problem import Problem

# A run is calm if as many steps again as it has made, all like the last and in one direction, would move the
# estimate by less than this share of the squared error that it expects. So the longer a run has taken, the smaller
# its steps must be: near a threshold, a slow run can creep for a long time and then succeed.
_CALM_SHARE = 0.01
# One small step proves nothing: an oscillation has turning points, and annealing begins with two sweeps alike.
_CALM_ITERATIONS = 3
# A run is at the noise floor where it leaves less than this many times the noise in a row. Nothing better lies
# ahead then, and only the steps made there are counted.
_NOISE_FLOOR = 10
# Above the floor, the plateaus that runs escape from are mostly those near the signal. So there the calm share is
# multiplied by Σ v / ‖a‖², kept between this number and 1.
_LEAST_FACTOR = 1e-3
# A step within this many roundings of the estimate is only noise, once it is no smaller than the one before.
_ROUNDINGS = 10


class Settling:
    """Judges each step by `tol`; where the caller gave none, also by the posterior's variance and by rounding.

    A failure ends as a success does, since both are fixed points.
    """

    def __init__(self, problem: Problem, expected_square: float) -> None:
        self._tol = problem.tol
        self._only_tol = not (problem.default_tol and problem.tol > 0)
        self._rounding = _ROUNDINGS * float(np.finfo(problem.matrix.dtype).eps)
        self._least_square = 1e-6 * expected_square  # this lets an estimate that tends to zero converge
        self._entry_square = float(problem.matrix.row_squares.mean()) / problem.matrix.shape[1]
        self._channel: Channel | None = None
        self._calm_iterations, self._at_floor, self._last_step, self._floor_variance = 0, 0, np.inf, 0.0

    def reached(self, n_iter: int, size: float, progress: Progress, channel: Channel) -> bool:
        """Take note of an iteration that made the fraction `size` of a full update."""
        if n_iter == 1 or size == 0:
            return False
        square, variance, change, pace = progress
        step, scale = change / size**2, square + self._least_square
        if step < self._tol**2 * scale:
            return True
        if self._only_tol:
            return False
        only_rounding, self._last_step = self._last_step <= step < self._rounding**2 * scale, step
        if variance < self._floor(channel):
            self._at_floor += 1
            calm = pace * (self._at_floor / size) ** 2 < _CALM_SHARE
        else:
            factor = min(max(variance / scale, _LEAST_FACTOR), 1)
            calm = pace * (n_iter / size) ** 2 < _CALM_SHARE * factor
        self._calm_iterations = self._calm_iterations + 1 if calm else 0
        return only_rounding or self._calm_iterations >= _CALM_ITERATIONS

    def _floor(self, channel: Channel) -> float:
        """The Σ v below which a run is at the noise floor. Only Gaussian noise has one."""
        if channel is not self._channel:
            noise = float(np.min(channel.variance)) if is_gaussian(channel) else 0.0
            self._channel, self._floor_variance = channel, _NOISE_FLOOR * noise / self._entry_square
        return self._floor_variance
