"""Recognise an iteration that has not converged, but has stopped getting better. See benchmarks/stall.py."""

from collections import deque

# Creeping: for this many iterations in a row, a squared step is under this many times `tol` of Σ v. Tying it to
# `tol` suits the channel: signs end there, while a solve with a Gaussian channel may still escape from a plateau.
_CALM_ITERATIONS, _CALM_STEP = 10, 10

# Wandering: from one window of iterations to the next, Σ v and the squared step keep at least these shares.
_WINDOW, _VARIANCE_KEPT, _STEP_KEPT = 50, 0.98, 0.5


class Stall:
    """Watches the squared step ‖a' − a‖² and the error Σ v that the solver expects."""

    def __init__(self, tol: float) -> None:
        self._calm_step, self._calm_iterations = _CALM_STEP * tol, 0
        self._steps: deque[float] = deque(maxlen=2 * _WINDOW)
        self._variances: deque[float] = deque(maxlen=2 * _WINDOW)

    def reached(self, step: float, variance: float) -> bool:
        """Take note of an iteration. True if the estimate only creeps within its own error, or wanders."""
        self._calm_iterations = self._calm_iterations + 1 if step < self._calm_step * variance else 0
        self._steps.append(step)
        self._variances.append(variance)
        wanders = _keeps(self._variances, _VARIANCE_KEPT) and _keeps(self._steps, _STEP_KEPT)
        return wanders or self._calm_iterations >= _CALM_ITERATIONS


def _keeps(history: deque[float], share: float) -> bool:
    if len(history) < 2 * _WINDOW:
        return False
    values = list(history)
    return sum(values[_WINDOW:]) >= share * sum(values[:_WINDOW])
