"""Additive Gaussian noise."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self, TypeGuard

import numpy as np

from swamp.channels.base import Channel, Kind, RowLikelihood
from swamp.checks import Array, check_number, finite_vector


@dataclass(frozen=True)
class Gaussian(Channel):
    """y = z + N(0, variance). On a complex z the noise w is circular, with E|w|² = variance.

    Parameters
    ----------
    variance : float or array of length M
        The paper's Δ, for all rows or for each. Zero is allowed.
    """

    takes_complex: ClassVar[bool] = True
    is_conjugate: ClassVar[bool] = True
    is_log_concave: ClassVar[bool] = True
    sampled_parameters: ClassVar[Mapping[str, Kind]] = {"variance": "noise"}

    variance: Any

    def __post_init__(self) -> None:
        if np.ndim(self.variance) == 0:
            object.__setattr__(self, "variance", np.asarray(self.variance).item())
            check_number("the noise variance", self.variance, "[0, inf)")
        else:
            object.__setattr__(self, "variance", finite_vector("the noise variance", self.variance))
            check_number("the noise variance of each row", self.variance.min(initial=0), "[0, inf)")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Gaussian) and np.array_equal(self.variance, other.variance)

    def check(self, y: Array) -> None:
        if np.ndim(self.variance) and self.variance.size != y.size:
            raise ValueError(f"the channel has {self.variance.size} noise variances, but y has {y.size} rows")

    def log_evidence(self, y: Array, mean: Array, variance: Array) -> Array:
        total = self.variance + variance
        if np.iscomplexobj(y) or np.iscomplexobj(mean):
            return np.asarray(-(np.abs(y - mean) ** 2 / total + np.log(np.pi * total)))
        return np.asarray(-((y - mean) ** 2 / total + np.log(2 * np.pi * total)) / 2)

    def score(self, y: Array, mean: Array, variance: Array) -> tuple[Array, Array]:
        curvature = 1 / (self.variance + variance)
        return (y - mean) * curvature, curvature

    def linearise(self, y: Array, mean: Array, variance: Array) -> tuple[Array, Array | float]:
        return y - mean, self.variance

    def information(self, mean: Array, variance: Array) -> Array:
        return np.asarray(1 / (self.variance + variance))

    def row_likelihood(self, y: Array, blur: float) -> RowLikelihood:
        noise = self.variance + blur
        return _normal, 1 / noise, -np.log(2 * np.pi * noise) / 2

    def sample(self, rng: np.random.Generator, projection: Array) -> Array:
        if np.iscomplexobj(projection):
            real, imaginary = rng.normal((projection.real, projection.imag), np.sqrt(self.variance / 2))
            return np.asarray(real + 1j * imaginary)
        return np.asarray(rng.normal(projection, np.sqrt(self.variance)))

    @classmethod
    def guess(cls, y: Array, power: float, given: dict[str, Any]) -> Self:
        # Starting from "all is noise" makes EM anneal.
        return cls(**{"variance": power, **given})

    def learn(self, y: Array, mean: Array, variance: Array) -> Self:
        noise = self.variance * self.noise_step(y, mean, variance, self.variance)
        return replace(self, variance=learned_noise(noise, variance))


def learned_noise(noise: Any, variance: Array) -> Any:
    """M rows tell noise from the projections' own variance V only down to about V/√M, so EM goes no lower."""
    least = float(variance.mean() / variance.size**0.5)
    return least if np.max(noise) < least else noise


def _normal(y: float, z: float, numbers: Array) -> tuple[float, float, float]:
    precision = numbers[0]
    return numbers[1] - precision * (y - z) ** 2 / 2, precision * (y - z), precision


def is_gaussian(channel: Channel | type[Channel]) -> TypeGuard[Gaussian]:
    """`is_conjugate`, in a form that tells the type checker of the channel's `variance`."""
    return channel.is_conjugate


def least_noise(variance: Array | float) -> float:
    """The least of the rows' variances. On a scalar, `np.min` would outweigh a small iteration's bookkeeping."""
    return float(variance.min() if isinstance(variance, np.ndarray) else variance)
