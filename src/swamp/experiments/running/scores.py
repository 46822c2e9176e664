"""How far an estimate is from the signal, which the solver never sees."""

import contextlib
import math
import reprlib
from collections.abc import Callable

import numpy as np

from swamp.channels.symmetry import blind_to_sign
from swamp.checks import Array
from swamp.experiments.metrics import load_metric
from swamp.experiments.running.instance import Instance
from swamp.experiments.running.isolation import contained
from swamp.solvers.design.matrix import squared_norm
from swamp.solvers.problem import Seeker

_LARGEST_ERROR = 1e300  # so that means stay finite
# An entry this much smaller than an estimate's largest is a zero, but for single precision's rounding.
_ROUNDING = 1e-6
_SURELY = 1.01  # a bound on the error must be this far above the least error, so that rounding cannot decide
_WORTH_ASKING = 3  # that bound is about a third of the last error, so it seldom decides before this ratio to the least


class Scorer(Seeker):
    """Scores estimates of one instance. As a solver's callback, it keeps each iterate's error and the best iterate.

    Where the channel cannot tell x from −x, an estimate is scored with the nearest sign or phase. Each snapshot has
    its own sign and its own direction. For a trace, it must see every iterate.
    """

    def __init__(self, instance: Instance, traced: bool = False) -> None:
        self.instance, self._signal = instance, np.asarray(instance.signal, np.result_type(instance.signal, float))
        self._energy = squared_norm(self._signal)
        self.errors: list[float] = []
        self._best: Array | None = None
        self._least, self._traced = np.inf, traced
        self._any_sign, self.snapshots = False, [Scorer(part, traced) for part in instance.snapshots()]
        with contextlib.suppress(Exception):  # a channel whose score raises is reported by the solvers that use it
            self._any_sign = blind_to_sign(instance.channel, instance.y.flatten())

    def __call__(self, iteration: int, estimate: Array) -> None:
        if np.shape(estimate) != self._signal.shape:
            raise ValueError(f"the callback was given the shape {np.shape(estimate)}, not {self._signal.shape}")
        self.errors.append(self._error(estimate))
        if self.errors[-1] < self._least:
            self._best, self._least = estimate.copy(), self.errors[-1]

    def has_best(self, estimates: Array, onward: Callable[[], Array]) -> bool:
        """True once the whole half-space of later estimates is further from the signal than the best iterate is."""
        if self._traced or self._any_sign or self.instance.channel.blind_to_scale or self._signal.dtype != float:
            for estimate in estimates:
                self(0, estimate)
            return False
        misses = estimates - self._signal
        squares = np.einsum("ij,ij->i", misses, misses)
        self(0, estimates[squares.argmin()])
        least = self._least * self._signal.size
        if squares[-1] < _WORTH_ASKING * least:
            return False
        normal = onward()
        return bool(normal @ misses[-1] > math.sqrt(_SURELY * least * squared_norm(normal)))

    def best(self, estimate: Array) -> Array:
        """This estimate, or an iterate that was better."""
        return self._best if self._best is not None and self._error(estimate) > self._least else estimate

    def mse(self, estimate: Array) -> float:
        """The mean of |x̂ − x|²."""
        return _capped(self._squared_error(estimate) / estimate.size)

    def nmse(self, estimate: Array) -> float:
        """‖x̂ − x‖²/‖x‖²."""
        error = self._squared_error(estimate)
        return _capped(error / self._energy if self._energy else error and math.inf)

    def direction_error(self, estimate: Array) -> float:
        """‖x̂/‖x̂‖ − x/‖x‖‖². An estimate of zero has no direction, and scores 2 like a random one."""
        if self.snapshots:
            return float(np.mean([part.direction_error(x) for part, x in zip(self.snapshots, estimate.T, strict=True)]))
        if not (self._energy and (largest := np.abs(estimate).max())):
            return 2.0
        estimate = self._aligned(estimate) / largest
        return squared_norm(estimate / math.sqrt(squared_norm(estimate)) - self._signal / math.sqrt(self._energy))

    def support_errors(self, estimate: Array, probability: Array | None = None) -> int:
        """The non-zeros that are missed, plus the zeros that are taken for non-zeros.

        A posterior mean is never zero, so a solver's probabilities decide, where it gives them.
        """
        if probability is None or math.isnan(probability.sum()):
            sizes = np.abs(estimate)
            called = sizes > _ROUNDING * sizes.max()
        else:
            called = probability > 0.5
        return int(np.count_nonzero(called != (self._signal != 0)))

    def is_exact(self, estimate: Array) -> bool | None:
        """Whether it rounds to the signal; None unless the prior is discrete."""
        if (alphabet := self.instance.prior.alphabet()) is None:
            return None
        rounded = alphabet[np.abs(self._aligned(estimate)[..., None] - alphabet).argmin(axis=-1)]
        return bool(np.array_equal(rounded, self._signal))

    def _aligned(self, estimate: Array) -> Array:
        if self.snapshots:
            return np.column_stack([part._aligned(x) for part, x in zip(self.snapshots, estimate.T, strict=True)])
        if not (self._any_sign and 0 < abs(overlap := np.vdot(estimate, self._signal)) < np.inf):
            return estimate
        return np.asarray(estimate * (overlap / abs(overlap)))

    def _squared_error(self, estimate: Array) -> float:
        return squared_norm(self._aligned(estimate) - self._signal)

    def _error(self, estimate: Array) -> float:
        return self.direction_error(estimate) if self.instance.channel.blind_to_scale else self.mse(estimate)


def _capped(error: float) -> float:
    """An overflow may also give NaN, from a complex product."""
    return error if error < _LARGEST_ERROR else _LARGEST_ERROR


def own_metric(metric: str, estimate: Array, instance: Instance) -> float:
    """The value of a user's metric. It raises whatever the metric does."""
    function = load_metric(metric)
    with contained(instance.solver_seed, "score"):
        value = function(estimate.copy(), instance.private())
    if (number := np.asarray(value)).size != 1 or number.dtype.kind not in "biuf":
        raise ValueError(f"it must return one real number, not {reprlib.repr(value)}")
    return float(number.item())
