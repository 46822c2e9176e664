"""VAMP's linear stage: what the measurements say of x, given a Gaussian guess."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from swamp.channels.base import Channel, noise_variance
from swamp.channels.gaussian import Gaussian, is_gaussian
from swamp.checks import Array
from swamp.priors.base import Prior
from swamp.solvers.problem import Problem


class Fit(NamedTuple):
    """The outcome of the linear stage.

    Attributes
    ----------
    centres, width
        The message to the prior: x ≈ centres, with the variance `width`.
    precision : float
        tr Φᴴ(Δ + vΦΦᴴ)⁻¹Φ / N.
    noise_step : float
        The factor by which EM multiplies Δ.
    fitted : ndarray or None
        Φ times the linear estimate, where a target was given.
    """

    centres: Array
    width: float
    precision: float
    noise_step: float
    fitted: Array | None


class LinearStage(ABC):
    """The system diag(weights) Φx ≈ y.

    The weights give all rows of a Gaussian channel the same noise, `noise`. Otherwise they are 1.
    No row's noise counts as less than the share `quietest` of the median.
    """

    def __init__(self, problem: Problem, quietest: float = 0.0) -> None:
        variances = np.maximum(noise_variance(problem.channel), problem.least_variance)
        variances = np.maximum(variances, quietest * np.median(variances))
        self.weights, self.noise = np.ones(problem.y.size), float(np.min(variances))
        self.weights *= np.sqrt(self.noise / variances) if is_gaussian(problem.channel) else 1
        self.y = self.weights * problem.y

    @abstractmethod
    def fit(self, guess: Array, variance: float, target: Array | None, noise: float) -> Fit:
        """Combine x ≈ guess, of this variance v, with Φx ≈ target, of this noise Δ. No target means y."""

    @abstractmethod
    def noise_start(self) -> float:
        """A noise level to start EM from, which one large singular value does not inflate."""

    def prior_start(self, problem: Problem) -> Prior:
        """The prior to start from."""
        return problem.prior

    def channel(self, problem: Problem, noise: float) -> Channel:
        """The problem's Gaussian channel, had the weighted rows this noise."""
        return Gaussian(noise) if problem.channel_to_learn else problem.channel
