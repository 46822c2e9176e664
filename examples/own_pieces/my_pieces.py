"""An ensemble, a prior, a channel and a solver of your own. config.yaml names them."""

import math
from dataclasses import dataclass

import numpy as np

from swamp import Problem, Result
from swamp.channels import Channel
from swamp.priors import Prior


def coin_flips(rng: np.random.Generator, m: int, n: int, *, heads: float = 0.5) -> np.ndarray:
    """Entries ±1/√N. Keyword arguments become parameters of the experiment."""
    return np.where(rng.random((m, n)) < heads, 1, -1) / math.sqrt(n)


@dataclass(frozen=True)
class Spikes(Prior):
    """Non-zeros of ±height. The fields, with rho, become parameters of the experiment."""

    height: float = 1.0

    @staticmethod
    def slab(precision: float, field: float, parameters: np.ndarray) -> tuple[float, float, float]:
        """The mean, variance and log integral of ψ(x) exp(−precision x²/2 + field x); numba compiles it."""
        height = parameters[0]
        pull = abs(field * height)
        mean = height * math.tanh(field * height)
        log_cosh = pull + math.log((1 + math.exp(-2 * pull)) / 2)
        return mean, height**2 - mean**2, log_cosh - precision * height**2 / 2

    def slab_parameters(self) -> list[float]:
        return [self.height]

    def sample_slab(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return rng.choice([-self.height, self.height], count)


@dataclass(frozen=True)
class Amplifier(Channel):
    """y = gain · z + N(0, variance). A channel's `variance` is called `noise` in a config."""

    gain: float
    variance: float

    def log_evidence(self, y: np.ndarray, mean: np.ndarray, variance: np.ndarray) -> np.ndarray:
        """ln P(y) for z ~ N(mean, variance)."""
        total = self.gain**2 * variance + self.variance
        return -((y - self.gain * mean) ** 2 / total + np.log(2 * np.pi * total)) / 2

    def score(self, y: np.ndarray, mean: np.ndarray, variance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Its first derivative in `mean`, and minus its second."""
        total = self.gain**2 * variance + self.variance
        return self.gain * (y - self.gain * mean) / total, self.gain**2 / total

    def sample(self, rng: np.random.Generator, projection: np.ndarray) -> np.ndarray:
        return rng.normal(self.gain * projection, math.sqrt(self.variance))


def ridge(problem: Problem, *, strength: float = 1e-3) -> Result:
    """Ridge regression. Keyword arguments become the solver's options."""
    matrix, y = problem.matrix.array(), problem.y / getattr(problem.channel, "gain", 1)
    return problem.result(matrix.T @ np.linalg.solve(matrix @ matrix.T + strength * np.eye(y.size), y))
