"""Ridge regression, for a signal that is not sparse. It is exact for any matrix, at the cost of an SVD."""

from dataclasses import replace

import numpy as np

from swamp.solvers.message_passing.spectrum import Spectrum
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result

# The ratios of the signal to the noise that are compared, in a direction of average strength.
_RATIOS = np.geomspace(1e-4, 1e10, 281)
# At least this share of the rows is left to the noise. An exact fit predicts no better, and tells nothing of its error.
_LEAST_SPARE = 0.01


def ridge(problem: Problem) -> tuple[Result, float]:
    """The posterior under x ~ N(0, v), with the v and the noise that make y likeliest; and that log likelihood.

    That prior has no zeros. So a probability is the one that a column would have if half of them were zero.
    """
    spectrum = Spectrum(problem)
    squares, energies, (outside, count) = spectrum.values**2, np.abs(spectrum.rotated) ** 2, spectrum.unexplained
    freedom = squares.size + max(count - problem.intercept, 0)
    widths = 1 + np.outer(_RATIOS / squares.mean(), squares)
    noises = np.maximum(((energies / widths).sum(axis=1) + outside) / freedom, problem.least_variance)
    spare = (freedom - squares.size + (1 / widths).sum(axis=1)) / freedom
    evidence = -(1.0 if problem.prior.is_complex else 0.5) * (freedom * np.log(noises) + np.log(widths).sum(axis=1))
    best = np.argmax(np.where(spare > _LEAST_SPARE, evidence, -np.inf))
    noise, variance = float(noises[best]), float(noises[best] * _RATIOS[best] / squares.mean())
    learned = 1 - 1 / widths[best]
    mean = (learned * spectrum.rotated / spectrum.values) @ spectrum.right.conj()
    known = np.clip(learned @ np.abs(spectrum.right) ** 2, 1e-12, 1 - 1e-12)
    variances = variance * (1 - known)
    half = replace(problem.prior, rho=0.5, variance=2 * variance, **({} if problem.prior.is_complex else {"mean": 0.0}))
    chances = half.denoise(known / variances, mean / variances).probability
    # A spike and a slab cannot have this mean and variance with a lower probability.
    chances = np.maximum(chances, np.abs(mean) ** 2 / (np.abs(mean) ** 2 + variances))
    prior = replace(half, rho=1.0, variance=variance)
    return Result(mean, variances, chances, "converged", 1, prior, spectrum.channel(problem, noise)), evidence[best]
