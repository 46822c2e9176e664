"""Measurements that have lost their sign or their phase: phase retrieval."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from swamp.channels.base import Channel
from swamp.channels.normal import log_cdf, log_cdf_derivatives
from swamp.channels.rice import modulus_evidence
from swamp.checks import Array, check_number

_SIGNS = np.array([1.0, -1.0])


@dataclass(frozen=True)
class Magnitude(Channel):
    """y = |z| + N(0, variance). Unless the prior tells them apart, x and −x explain y equally well.

    So does a complex x with any phase. The noise is real in either case.

    Parameters
    ----------
    variance : float
        Zero is allowed.
    """

    variance: float = 0.0

    takes_complex: ClassVar[bool] = True

    def __post_init__(self) -> None:
        check_number("the noise variance", self.variance, "[0, inf)")

    def check(self, y: Array) -> None:
        if np.iscomplexobj(y):
            raise ValueError("the Magnitude channel needs a real y, but y is complex; give abs(y), or use Gaussian")
        if self.variance == 0 and y.min() < 0:
            raise ValueError(
                f"the Magnitude channel without noise needs y ≥ 0, but y[{y.argmin()}] is {y.min():g}; "
                "give the variance of the noise"
            )

    def _branches(self, y: Array, mean: Array, variance: Array) -> tuple[Array, Array, Array, Array]:
        """For z > 0 and z < 0, on a first axis: ln Z, its slope and its curvature. Then the log odds of z > 0.

        With s the sign of z, Z = N(y; sω, V + Δ) Ψ(u), where u is the mean of sz given y, in deviations.
        """
        y, mean, variance = np.broadcast_arrays(y, mean, variance)
        signs, total = _SIGNS.reshape(2, *[1] * y.ndim), variance + self.variance
        log_evidence = -((y - signs * mean) ** 2 / total + np.log(2 * np.pi * total)) / 2
        slope, log_odds = (signs * y - mean) / total, 2 * y * mean / total
        if self.variance == 0:
            return log_evidence, slope, np.stack([1 / total] * 2), log_odds
        factor = np.sqrt(self.variance / (variance * total))
        u = factor * (y * variance / self.variance + signs * mean)
        log_mass, (hazard, bend) = log_cdf(u), log_cdf_derivatives(u)
        # Where u < 0, Ψ's tail cancels the Gaussian's. These second forms have that done by hand.
        tail = np.where(u < 0, hazard, 1.0)
        slope = np.where(u < 0, signs * factor * bend / tail - mean / variance, slope + signs * factor * hazard)
        log_odds = np.where((u < 0).all(axis=0), np.log(tail[1] / tail[0]), log_odds + log_mass[0] - log_mass[1])
        return log_evidence + log_mass, slope, 1 / total + factor**2 * bend, log_odds

    def log_evidence(self, y: Array, mean: Array, variance: Array) -> Array:
        if np.iscomplexobj(mean):
            log_evidence = modulus_evidence(y, mean, variance, self.variance).log
        else:
            log_evidence = np.logaddexp(*self._branches(y, mean, variance)[0])
        return np.asarray(log_evidence if self.variance else np.where(y < 0, -np.inf, log_evidence))

    def score(self, y: Array, mean: Array, variance: Array) -> tuple[Array, Array]:
        from scipy.special import expit

        if np.iscomplexobj(mean):
            return modulus_evidence(y, mean, variance, self.variance)[1:3]
        _, slopes, curvatures, log_odds = self._branches(y, mean, variance)
        positive, negative = expit(log_odds), expit(-log_odds)
        doubt = positive * negative * (slopes[0] - slopes[1]) ** 2
        return positive * slopes[0] + negative * slopes[1], positive * curvatures[0] + negative * curvatures[1] - doubt

    def sample(self, rng: np.random.Generator, projection: Array) -> Array:
        return np.asarray(rng.normal(np.abs(projection), np.sqrt(self.variance)))

    @classmethod
    def guess(cls, y: Array, power: float, given: dict[str, Any]) -> Self:
        return cls(**{"variance": power / 10, **given})

    def learn(self, y: Array, mean: Array, variance: Array) -> Self:
        # EM's own step, E[(y − |z|)²], from the slope and the curvature of each branch.
        from scipy.special import expit

        if self.variance == 0:
            return self
        if np.iscomplexobj(mean):
            return replace(self, variance=float(modulus_evidence(y, mean, variance, self.variance).error.mean()))
        _, slopes, curvatures, log_odds = self._branches(y, mean, variance)
        errors = (np.multiply.outer(_SIGNS, y) - mean - variance * slopes) ** 2
        errors += variance * np.maximum(1 - variance * curvatures, 0)
        return replace(self, variance=float(np.mean(expit(log_odds) * errors[0] + expit(-log_odds) * errors[1])))
