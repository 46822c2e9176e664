"""Measurements rounded to B bits."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, ClassVar, Self

import numpy as np

from swamp.channels.base import Channel, Kind, RowLikelihood
from swamp.channels.normal import interval, log_cdf, log_cdf_derivatives
from swamp.checks import Array, check_count, check_number


@dataclass(frozen=True)
class Quantised(Channel):
    """y is the nearest of the 2^bits levels ±step/2, ±3 step/2 ... to z + N(0, variance).

    Parameters
    ----------
    bits : int
    step : float, optional
        The distance between levels. By default, the one that distorts least a Gaussian z
        with the standard deviation `spread`.
    variance : float
    spread : float
    """

    settings: ClassVar[tuple[str, ...]] = ("bits", "step", "spread")
    tolerance: ClassVar[float] = 1e-5
    is_log_concave: ClassVar[bool] = True
    sampled_parameters: ClassVar[Mapping[str, Kind]] = {"variance": "noise"}

    bits: int
    step: Any = None
    variance: float = 0.0
    spread: float = 1.0

    def __post_init__(self) -> None:
        check_count("bits", self.bits)
        check_number("bits", self.bits, "[1, 16]")
        check_number("the noise variance", self.variance, "[0, inf)")
        check_number("spread", self.spread, "(0, inf)")
        if self.step is None:
            object.__setattr__(self, "step", self.spread * _best_step(self.bits))
        check_number("step", self.step, "(0, inf)")

    def outcomes(self) -> Array:
        return np.asarray(self.step * (np.arange(2**self.bits) - (2**self.bits - 1) / 2))

    def _round(self, values: Array) -> Array:
        half = 2 ** (self.bits - 1)
        return np.asarray(self.step * (np.clip(np.floor(values / self.step), -half, half - 1) + 0.5))

    def check(self, y: Array) -> None:
        wrong = np.flatnonzero(np.abs(self._round(y) - y) > 1e-2 * self.step)
        if wrong.size:
            raise ValueError(
                f"y[{wrong[0]}] is {y[wrong[0]]:g}, which is no level of a {self.bits}-bit quantiser with "
                f"step {self.step:g}: its levels are ±{self.step / 2:g} ... ±{self.outcomes()[-1]:g}"
            )

    def _interval(self, y: Array, mean: Array, variance: Array) -> tuple[Array, Array, Array, Array]:
        """The bin in standard units, mirrored to the side where Ψ is small: (factor, low, high, ratio).

        Z = Ψ(high) − Ψ(low), and ratio = ln Ψ(low) − ln Ψ(high).
        """
        level, edge = self._round(y), self.step * (2 ** (self.bits - 1) - 1)
        outer = np.abs(level) > edge
        side = np.where(outer, -np.sign(level), np.where(mean > level, 1.0, -1.0))
        deviation = np.sqrt(variance + self.variance)
        high = (side * (level - mean) + self.step / 2) / deviation
        low = high - self.step / deviation
        return -side / deviation, low, high, np.where(outer, -np.inf, log_cdf(low) - log_cdf(high))

    def log_evidence(self, y: Array, mean: Array, variance: Array) -> Array:
        _, _, high, ratio = self._interval(y, mean, variance)
        return np.asarray(log_cdf(high) + np.log(-np.expm1(ratio)))

    def score(self, y: Array, mean: Array, variance: Array) -> tuple[Array, Array]:
        factor, low, high, ratio = self._interval(y, mean, variance)
        (low_slope, low_curvature), (slope, curvature) = log_cdf_derivatives(low), log_cdf_derivatives(high)
        odds = np.exp(ratio) / -np.expm1(ratio)
        gap = low_slope - slope
        curvature = curvature + odds * (curvature - low_curvature + (1 + odds) * gap**2)
        return factor * (slope - odds * gap), factor**2 * np.clip(curvature, 0, 1)

    def row_likelihood(self, y: Array, blur: float) -> RowLikelihood:
        last = self.step * (2 ** (self.bits - 1) - 1)
        low, high = np.where(y < -last, -np.inf, y - self.step / 2), np.where(y > last, np.inf, y + self.step / 2)
        return interval, low, high, (self.variance + blur) ** -0.5, 0, 1

    def sample(self, rng: np.random.Generator, projection: Array) -> Array:
        return self._round(rng.normal(projection, np.sqrt(self.variance)))

    @classmethod
    def guess(cls, y: Array, power: float, given: dict[str, Any]) -> Self:
        if "bits" not in given or not given.keys() & {"step", "spread"}:
            raise ValueError("a quantiser's bits and step cannot be learned: give both")
        return cls(**{"variance": power / 10, **given})

    def learn(self, y: Array, mean: Array, variance: Array) -> Self:
        return replace(self, variance=self.variance * self.noise_step(y, mean, variance))


@cache
def _best_step(bits: int) -> float:
    """The step of least mean squared error for N(0, 1)."""
    from scipy.optimize import minimize_scalar
    from scipy.special import ndtr

    def distortion(step: float) -> float:
        edges = step * np.arange(1, 2 ** (bits - 1))
        density = np.exp(-(edges**2) / 2) / np.sqrt(2 * np.pi)
        overlap = step * (1 / np.sqrt(2 * np.pi) + 2 * density.sum())
        return float(1 - 2 * overlap + step**2 / 4 + 4 * step * edges @ ndtr(-edges))

    bounds = (2 / 2**bits, 14 / 2**bits)
    return float(minimize_scalar(distortion, bounds=bounds, options={"xatol": 1e-6 / 2**bits}).x)
