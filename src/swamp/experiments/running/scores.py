"""How far an estimate is from the signal, which the solver never sees."""

import contextlib

import numpy as np

from swamp.channels.symmetry import blind_to_sign
from swamp.checks import Array
from swamp.experiments.running.instance import Instance


class Scorer:
    """Scores estimates of one instance. As a solver's callback, it keeps each iterate's error and the best iterate.

    Where the channel cannot tell x from −x, an estimate is scored with whichever sign is nearer.
    """

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self.errors: list[float] = []
        self._best: Array | None = None
        self._least = np.inf
        self._any_sign = False
        with contextlib.suppress(Exception):  # a channel whose score raises is reported by the solvers that use it
            self._any_sign = blind_to_sign(instance.channel, instance.y)

    def __call__(self, iteration: int, estimate: Array) -> None:
        self.errors.append(self._error(estimate))
        if self.errors[-1] < self._least:
            self._best, self._least = estimate.copy(), self.errors[-1]

    def best(self, estimate: Array) -> Array:
        """This estimate, or an iterate that was better."""
        return self._best if self._best is not None and self._error(estimate) > self._least else estimate

    def mse(self, estimate: Array) -> float:
        """The mean of |x̂ − x|²."""
        with np.errstate(over="ignore"):
            return min(float(np.mean(np.abs(self._aligned(estimate) - self._instance.signal) ** 2)), 1e300)

    def direction_error(self, estimate: Array) -> float:
        """‖x̂/‖x̂‖ − x/‖x‖‖². An estimate of zero has no direction, and scores 2 like a random one."""
        signal = self._instance.signal
        if not (estimate.any() and signal.any()):
            return 2.0
        estimate = self._aligned(estimate) / np.abs(estimate).max()
        return float(np.sum(np.abs(estimate / np.linalg.norm(estimate) - signal / np.linalg.norm(signal)) ** 2))

    def is_exact(self, estimate: Array) -> bool | None:
        """Whether it rounds to the signal; None unless the prior is discrete."""
        if (alphabet := self._instance.prior.alphabet()) is None:
            return None
        rounded = alphabet[np.abs(self._aligned(estimate)[:, None] - alphabet).argmin(axis=1)]
        return bool(np.array_equal(rounded, self._instance.signal))

    def _aligned(self, estimate: Array) -> Array:
        return -estimate if self._any_sign and np.vdot(estimate, self._instance.signal).real < 0 else estimate

    def _error(self, estimate: Array) -> float:
        return self.direction_error(estimate) if self._instance.channel.blind_to_scale else self.mse(estimate)
