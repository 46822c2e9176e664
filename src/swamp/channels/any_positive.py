"""Pools that read yes or no."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from swamp.channels.base import Channel, Kind, RowLikelihood
from swamp.channels.normal import beyond, interval, noisy_threshold
from swamp.checks import Array, check_number

# A learned error rate starts here, and is held towards it as if by `_EARLIER_POOLS` pools seen before.
# Without that, a small screen would learn that its tests never err.
_USUAL_RATE, _EARLIER_POOLS = 0.02, 20


@dataclass(frozen=True)
class AnyPositive(Channel):
    """y is 1 if the pool holds a positive, and otherwise 0, each with errors.

    Parameters
    ----------
    false_positive, false_negative : float
        The chance that a clean pool reads 1, and that a pool with a positive reads 0, in [0, 1/2).
    threshold : float
        The z above which a pool holds a positive. The default suits a 0/1 matrix and 0/1 items.
    """

    false_positive: float
    false_negative: float
    threshold: float = 0.5

    settings: ClassVar[tuple[str, ...]] = ("threshold",)
    usual_prior: ClassVar[str] = "binary"
    tolerance: ClassVar[float] = 1e-4
    two_labels: ClassVar[tuple[float, float]] = (0.0, 1.0)
    reads_pools: ClassVar[bool] = True
    sampled_parameters: ClassVar[Mapping[str, Kind]] = {"false_positive": "rate", "false_negative": "rate"}

    def __post_init__(self) -> None:
        check_number("false_positive", self.false_positive, "[0, 0.5)")
        check_number("false_negative", self.false_negative, "[0, 0.5)")
        check_number("threshold", self.threshold, "(0, inf)")

    def check(self, y: Array) -> None:
        wrong = np.flatnonzero((y != 0) & (y != 1))
        if wrong.size:
            raise ValueError(
                f"the AnyPositive channel needs readings of 0 (no) and 1 (yes), but y[{wrong[0]}] is {y[wrong[0]]:g}; "
                "y > 0 turns counts or ±1 labels into those"
            )

    def _errors(self, y: Array) -> tuple[Array, float]:
        """The chance of each reading where it is wrong, and how much likelier it is where it is right."""
        return np.where(y > 0, self.false_positive, self.false_negative), 1 - self.false_positive - self.false_negative

    def _evidence(self, y: Array, mean: Array, variance: Array) -> tuple[Array, Array, Array]:
        """ln Z, its slope and its curvature."""
        return noisy_threshold(2 * y - 1, mean - self.threshold, variance, *self._errors(y))

    def log_evidence(self, y: Array, mean: Array, variance: Array) -> Array:
        return self._evidence(y, mean, variance)[0]

    def score(self, y: Array, mean: Array, variance: Array) -> tuple[Array, Array]:
        return self._evidence(y, mean, variance)[1:]

    def row_likelihood(self, y: Array, blur: float) -> RowLikelihood:
        return interval, *beyond(y, self.threshold), blur**-0.5, *self._errors(y)

    def sample(self, rng: np.random.Generator, projection: Array) -> Array:
        chance = np.where(projection > self.threshold, 1 - self.false_negative, self.false_positive)
        return (rng.random(projection.shape) < chance).astype(float)

    @classmethod
    def guess(cls, y: Array, power: float, given: dict[str, Any]) -> Self:
        return cls(**{"false_positive": _USUAL_RATE, "false_negative": _USUAL_RATE, **given})

    def learn(self, y: Array, mean: Array, variance: Array) -> Self:
        exact = replace(self, false_positive=0, false_negative=0)
        with np.errstate(divide="ignore"):
            log_wrong = np.log(np.where(y > 0, self.false_positive, self.false_negative))
        misread = np.exp(log_wrong + exact.log_evidence(1 - y, mean, variance) - self.log_evidence(y, mean, variance))

        def rate(reading: int) -> float:
            errors = misread[y == reading].sum()
            pools = errors + (1 - misread[y != reading]).sum()
            return min(float((errors + _USUAL_RATE * _EARLIER_POOLS) / (pools + _EARLIER_POOLS)), 0.49)

        return replace(self, false_positive=rate(1), false_negative=rate(0))
