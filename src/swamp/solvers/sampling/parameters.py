"""The parameters of the Bernoulli-Gauss model as a chain draws them, and their weak priors."""

import math
from dataclasses import fields

import numpy as np

from swamp.checks import Array
from swamp.priors.bernoulli_gauss import BernoulliGauss
from swamp.solvers.problem import Problem
from swamp.solvers.sampling.gram import Gram

# Where ρ is learned, K non-zeros have the prior (K + 1)⁻² exp(−K / this). A flatter one would hang faint
# false effects on every true one, and a steeper one would miss a dense signal.
_LARGE_SUPPORT = 20
# The slab's variance is inverse gamma with shape 1/2, as in Zellner and Siow (1980), and with a scale of half this
# many squared standard errors of a coefficient. A far narrower slab would be the spike under another name.
_LEAST_EFFECT = 20
# A slab whose width is learned is Student's t with these degrees of freedom, so that one huge coefficient
# does not hide the others.
_TAILS = 4
# Products of columns resolve no less than this share of y's energy.
_RESOLUTION = 1e-10
# A given noise is raised while the residual exceeds it by this many standard deviations. Otherwise a chain
# that has not found the signal would take in every column.
_IMPLAUSIBLE = 6


class Parameters:
    """The slab's `mean` and `variance`, and the `noise`: each as given, or else redrawn every sweep.

    A mean that is not given is zero, and a ρ that is not given is integrated out. The noise has Jeffreys' prior,
    or one that is flat in its deviation if the slab is given; neither lets it vanish with few rows.
    """

    def __init__(self, problem: Problem, gram: Gram, given_noise: float | None) -> None:
        prior, learned = problem.prior, problem.prior_to_learn
        assert isinstance(prior, BernoulliGauss)
        self._given = learned.given if learned else {field.name for field in fields(prior)}
        self._rng, self._gram, self._n = problem.rng, gram, gram.diagonal.size
        self._square = float(gram.diagonal.mean()) or 1.0
        power = gram.energy / max(gram.freedom, 1)
        self._least_noise = max(_RESOLUTION * power, given_noise or 0.0) or problem.least_variance
        self._noise_is_given, self.noise = given_noise is not None, max(power, self._least_noise)
        self._rho = prior.rho if "rho" in self._given else None
        self.mean = float(prior.mean) if "mean" in self._given else 0.0
        self.variance = prior.variance if "variance" in self._given else self.noise * gram.freedom / self._square / 4

    def log_odds(self, others: int) -> float:
        """Those of a coefficient's being non-zero, where this many others are."""
        if self._rho is not None:
            return math.inf if self._rho == 1 else math.log(self._rho / (1 - self._rho))
        count = min(max(others, 0), self._n - 1) + 1
        return math.log(count**3 / (count + 1) ** 2 / (self._n + 1 - count)) - 1 / _LARGE_SUPPORT

    def fresh_penalties(self) -> Array:
        """For every column, the noise over the variance that its coefficient would have, drawn from the prior."""
        if "variance" in self._given:
            return np.full(self._n, self.noise / self.variance)
        return self._rng.gamma(_TAILS / 2, 2 / _TAILS * self.noise / self.variance, self._n)

    def update(self, values: Array, penalties: Array, misfit: float, cooling: bool) -> Array:
        """Redraw from the non-zero values and their squared residual; gives the members' new penalties.

        While `cooling`, a given noise is only a floor.
        """
        rng, freedom, squares = self._rng, max(self._gram.freedom, 1), (values - self.mean) ** 2
        precisions = penalties * self.variance / self.noise
        if self._noise_is_given and not cooling:
            noise = misfit / (freedom + _IMPLAUSIBLE * math.sqrt(2 * freedom))
        elif "variance" in self._given:  # a flat prior on the deviation keeps the noise from zero
            noise = misfit / rng.chisquare(max(freedom - 1, 1))
        else:  # here the prior of the variance does, so their ratio is held
            noise = (misfit + float(penalties @ squares)) / rng.chisquare(freedom + values.size)
        self.noise = max(float(noise), self._least_noise)
        if "variance" not in self._given:
            scale = _LEAST_EFFECT * self.noise / self._square + precisions @ squares
            self.variance = float(scale / rng.chisquare(1 + values.size))
            precisions = rng.chisquare(_TAILS + 1, values.size) / (_TAILS + squares / self.variance)
        return np.asarray(precisions * self.noise / self.variance)
