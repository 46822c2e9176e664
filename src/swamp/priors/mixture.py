"""What the slabs made of several Gaussian components share. A component of variance 0 is one value."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from swamp.checks import Array, finite_vector
from swamp.compiled.beliefs import Beliefs
from swamp.priors.base import Components, Prior


@dataclass(frozen=True)
class Mixture(Prior):
    """ψ(x) = Σₖ weightₖ N(x; meanₖ, varianceₖ)."""

    @abstractmethod
    def components(self) -> tuple[Array, Array, Array]:
        """The weights, the means and the variances."""

    @staticmethod
    def slab(precision: float, field: float, parameters: Array) -> tuple[float, float, float]:
        # A running weighted mean and variance, with the weights kept relative to the largest so far.
        peak, weight_sum, mean, spread = -math.inf, 0.0, 0.0, 0.0
        end = 1 + 3 * int(parameters[0])
        for start in range(1, end, 3):
            centre, width = parameters[start + 1], parameters[start + 2]
            shrink = 1 / (1 + precision * width)
            exponent = (field * field * width + 2 * field * centre - precision * centre * centre) * shrink
            log_weight = parameters[start] + (exponent + math.log(shrink)) * parameters[end]
            new_peak = max(peak, log_weight)
            rescale, weight = math.exp(peak - new_peak), math.exp(log_weight - new_peak)
            earlier, peak = weight_sum * rescale, new_peak
            weight_sum = earlier + weight
            step = (centre + field * width) * shrink - mean
            mean += step * weight / weight_sum
            spread = spread * rescale + weight * (width * shrink + step * step * earlier / weight_sum)
        return mean, spread / weight_sum, peak + math.log(weight_sum)

    def slab_parameters(self) -> list[float]:
        weights, means, variances = self.components()
        power = 1.0 if self.is_complex else 0.5  # a circular Gaussian's integral is the square of a real one's
        return [len(weights), *np.column_stack([np.log(weights), means, variances]).ravel(), power]

    def slab_components(self) -> Components:
        return Components(*self.components())

    def sample_slab(self, rng: np.random.Generator, count: int) -> Array:
        weights, means, variances = self.components()
        chosen = rng.choice(len(weights), count, p=weights)
        if self.is_complex:
            return np.asarray(np.sqrt(variances[chosen] / 2) * rng.standard_normal(2 * count).view(np.complex128))
        return np.asarray(rng.normal(means[chosen], np.sqrt(variances[chosen])))

    def learn_components(self, beliefs: Beliefs) -> tuple[Array, Array, Array]:
        """The components after one EM step; one that explains nothing keeps its place and width."""
        weights, means, variances = (values[:, None] for values in self.components())
        precision, field = beliefs.precision, beliefs.field
        shrink = 1 / (1 + precision * variances)
        exponent = (field**2 * variances + 2 * field * means - precision * means**2) * shrink
        log_share = np.log(weights) + (exponent + np.log(shrink)) / 2
        share = np.exp(log_share - log_share.max(axis=0))
        share *= beliefs.probability / share.sum(axis=0)
        shift = variances * (field - precision * means) * shrink
        counts = share.sum(axis=1) + 1e-9
        spread = (share * (shift**2 + variances * shrink)).sum(axis=1) + 1e-9 * variances[:, 0]
        return counts / counts.sum(), means[:, 0] + (share * shift).sum(axis=1) / counts, spread / counts

    def _store(self, name: str, count: int | None = None, default: float | None = None) -> Array:
        """Check a field that holds a number per component, and keep it as a tuple."""
        given: Any = getattr(self, name)
        values = finite_vector(name, [default] * (count or 0) if given is None else np.atleast_1d(given))
        if not values.size or count not in (None, values.size):
            raise ValueError(f"{name} needs one number per component, but has {values.size}")
        if name in ("weights", "variances") and values.min() <= 0:
            raise ValueError(f"{name} must be positive, not {given}")
        if name == "weights":
            values /= values.sum()
        object.__setattr__(self, name, tuple(values.tolist()))
        return values
