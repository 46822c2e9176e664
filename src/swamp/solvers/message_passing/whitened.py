"""SwAMP on the whitened system."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from swamp.channels.gaussian import Gaussian
from swamp.checks import Array
from swamp.solvers.message_passing.spectrum import DENSE_COPIES, Spectrum
from swamp.solvers.message_passing.swept import swamp
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.traits import traits


@dataclass(frozen=True, eq=False)
class _WhitenedNoise(Gaussian):
    """Noise `level`/s² in each row, whose EM step also counts the noise outside the matrix's range."""

    level: float
    unexplained: tuple[float, int]

    def learn(self, y: Array, mean: Array, variance: Array) -> Self:
        slope, curvature = self.score(y, mean, variance)
        energy, count = self.unexplained
        factor = float((self.variance @ np.abs(slope) ** 2 + energy / self.level) / (self.variance @ curvature + count))
        if not 1e-200 < self.level * factor < 1e200:
            return self
        return replace(self, variance=self.variance * factor, level=self.level * factor)


@traits(
    takes_complex=True, channel=Gaussian, ranges={"damping": "[0, 1)"}, dense_copies=DENSE_COPIES, cost=8, groups=True
)
def swamp_whitened(problem: Problem, *, anneal: bool = True, damping: float = 0.0) -> Result:
    """With Φ = U S Vᵀ, solve S⁻¹Uᵀy = Vᵀx + noise: the rows are orthonormal, and row k has noise Δ/sₖ²."""
    return solve_whitened(problem, Spectrum(problem), anneal, damping)


def solve_whitened(problem: Problem, spectrum: Spectrum, anneal: bool = True, damping: float = 0.0) -> Result:
    """`swamp_whitened`, for a decomposition already made."""
    values = spectrum.values
    level = spectrum.noise_start() if problem.channel_to_learn else spectrum.noise
    channel = _WhitenedNoise(level / values**2, level, spectrum.unexplained)
    whitened = problem.transformed(spectrum.orthonormal(), spectrum.rotated / values, channel)
    whitened = replace(whitened, prior=spectrum.prior_start(problem))
    result = swamp(whitened, anneal=anneal, damping=damping)
    assert isinstance(result.channel, _WhitenedNoise)
    return replace(result, channel=spectrum.channel(problem, result.channel.level))
