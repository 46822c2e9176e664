"""A sampler for any prior and the built-in channels, which draws the coefficients themselves.

It mixes more slowly than the collapsed one, which is used where the model allows.
"""

import math
from dataclasses import fields, replace
from typing import TypeVar

import numpy as np

from swamp.channels.base import Channel
from swamp.checks import Array
from swamp.model import Learned, Model
from swamp.priors.base import Prior
from swamp.solvers.columns import column_moments
from swamp.solvers.matrix import Matrix
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.sampling.chains import CHAINS, Batch, run_chains
from swamp.solvers.sampling.likelihoods import CHANNELS, tabulate
from swamp.solvers.sampling.metropolis import CURVATURE, SLOPE, Z, evaluate_all, log_density, run_passes

M = TypeVar("M", bound=Model)

# A learned chance of error has the prior Beta(1/2, 20), with a mean of 2.4%.
_RATES, _RATE_PRIOR = ("false_positive", "false_negative", "flip", "share"), (0.5, 20)
# The log of a learned scale has a logistic prior around its start. A channel's noise starts at "all is noise"
# and may be far less, so its prior is this much wider.
_NOISE_WIDTH = 5
# A learned slab starts as if this many effects shared the power of z.
_EFFECTS = 10
# A new chain blurs z by these shares of its power in turn, so that a sharp likelihood does not trap it.
_BLURS = np.concatenate([np.geomspace(1, 1e-3, 30), np.geomspace(1e-3, 1e-10, 12)])
# Rough costs in nanoseconds: a row's likelihood, a column's visit, and a sweep's steps in Python.
_ROW_COST, _COLUMN_COST, _PYTHON_COST = 20, 60, 3e5
_CACHED_COSINES = 2**21


def can_sample(problem: Problem) -> bool:
    """Whether this sampler knows the problem's channel."""
    return type(problem.channel) in CHANNELS


def sample_any(problem: Problem) -> Result:
    """Run chains from x = 0 until they agree."""
    if not can_sample(problem):
        known = ", ".join(channel.__name__ for channel in CHANNELS)
        raise ValueError(f"method 'gibbs' takes the channels {known}, not {type(problem.channel).__name__}")
    matrix = problem.matrix if isinstance(problem.matrix.rows, slice) else Matrix(problem.matrix.array())
    (m, n), (means, variances) = matrix.shape, column_moments(matrix)
    slots = int(np.clip(_CACHED_COSINES // n, 2, n + 1))
    neighbours = np.sqrt(m * (variances + means**2)), np.full(slots, -1), *np.zeros((2, slots, n))
    chains = [_Chain(problem, matrix, (*neighbours, np.zeros(m))) for _ in range(CHAINS)]
    return run_chains(problem, [chain.advance for chain in chains])


class _Chain:
    """One chain over x, the intercept, and the parameters that are learned."""

    def __init__(self, problem: Problem, matrix: Matrix, neighbours: tuple[Array, ...]) -> None:
        self.problem, self.matrix, self.neighbours, self.rng = problem, matrix, neighbours, problem.rng
        m, n = matrix.shape
        self.x, self.rows, self.sums, self.intercept = np.zeros(n), np.zeros((4, m)), np.zeros((3, n)), 0.0
        self.prior, self.channel = problem.prior, problem.channel
        # Other parameters of a slab, such as its mean, stay at their start.
        self.prior_names = [name for name in _learned(problem.prior_to_learn) if name in ("rho", "variance")]
        self.channel_names = _learned(problem.channel_to_learn)
        if "variance" in self.prior_names and self.channel.blind_to_scale:  # labels tell only the ratio of the two
            self.channel_names = [name for name in self.channel_names if name in _RATES]
        if len(self.prior_names) == 2:
            self.prior = _scaled(self.prior, "variance", self.prior.rho * n / min(_EFFECTS, n))
        self.first_prior, self.alphabet = self.prior, self.prior.alphabet()
        if "rho" in self.prior_names:
            self._draw_rho()
        self.entries = (matrix.storage[0].size / n) if matrix.sparse else m
        self.passes = 1
        for blur in _BLURS:
            self.blur = blur * problem.unit**2
            if blur >= 1e-3 or self.blur > np.min(getattr(self.channel, "variance", 0)) / 10:
                # A small problem makes several passes a sweep, or Python's steps would take all the time.
                self.passes = int(np.clip(2 * _PYTHON_COST * self.passes / self._sweep(), 1, 50))
        if np.min(getattr(self.channel, "variance", 0)) > 0:
            self.blur = problem.least_variance if self.channel.outcomes() is None else 1e-20 * problem.unit**2

    def advance(self, sweeps: int) -> Batch:
        """Make some sweeps, and average over them."""
        self.sums[:], work = 0, sweeps * _PYTHON_COST
        supports, intercepts, priors, channels = [], [], [], []
        for _ in range(sweeps):
            work += self._sweep()
            supports.append(np.flatnonzero(self.x))
            intercepts.append(self.intercept)
            priors.append(self.prior)
            channels.append(self.channel)
        mean, square, probability = self.sums / (sweeps * self.passes)
        models = _average(priors, self.prior_names), _average(channels, self.channel_names)
        variance = np.maximum(square - mean**2, 0)
        return Batch(mean, variance, probability, supports, float(np.mean(intercepts)), *models, work)

    def _sweep(self) -> float:
        """Draw x and then all else; gives the cost of the first."""
        likelihood = tabulate(self.channel, self.problem.y, self.blur)
        self.log_likelihood = evaluate_all(likelihood, self.rows)
        if self.problem.intercept:
            self._draw_intercept()
        state = self.matrix.storage, likelihood, self.x, self.rows, self.rows.copy()
        seed, members = int(self.rng.integers(2**32)), np.empty(self.x.size + 1, np.int64)
        prior = self._compiled(self.prior)
        tried = run_passes(state, prior, self.neighbours, self.passes, seed, self.sums, members)
        self.log_likelihood = evaluate_all(likelihood, self.rows)
        for name in self.channel_names * 2:
            self._draw_channel(name)
        if "rho" in self.prior_names:
            self._draw_rho()
        if "variance" in self.prior_names:
            self._draw_slab(with_x=False)
            if self.channel.blind_to_scale:
                self._draw_slab(with_x=True)
        visits = self.passes * self.x.size
        return tried * _ROW_COST * self.entries + visits * self.entries + (tried + visits) * _COLUMN_COST

    def _compiled(self, prior: Prior) -> tuple[int, Array, float, float, Array]:
        alphabet = np.zeros(0) if self.alphabet is None else np.asarray(self.alphabet, np.float64)
        return *prior.compiled, math.sqrt(prior.power() / prior.rho), alphabet

    def _tried(self, channel: Channel, z: Array) -> tuple[Array, float]:
        """The rows and the log likelihood under another channel or z."""
        rows = np.empty_like(self.rows)
        rows[Z] = z
        return rows, evaluate_all(tabulate(channel, self.problem.y, self.blur), rows)

    def _accept(self, rows: Array, log_likelihood: float, odds: float) -> bool:
        accepted = -self.rng.exponential() < odds + log_likelihood - self.log_likelihood
        if accepted:
            self.rows, self.log_likelihood = rows, log_likelihood
        return accepted

    def _factor(self, count: int) -> float:
        """A random factor, on a random scale from what `count` observations resolve up to a wide one."""
        return math.exp(2 * self.rng.standard_normal() * (count + 1) ** (-self.rng.random() / 2))

    def _draw_intercept(self) -> None:
        """A Newton step with noise, under a flat prior."""

        def proposal(rows: Array) -> tuple[float, float]:
            precision = float(rows[CURVATURE].sum()) + self.problem.unit**-2
            return float(rows[SLOPE].sum()) / precision, precision

        centre, precision = proposal(self.rows)
        step = self.rng.normal(centre, precision**-0.5)
        rows, log_likelihood = self._tried(self.channel, self.rows[Z] + step)
        back, back_precision = proposal(rows)
        odds = precision * (step - centre) ** 2 - back_precision * (step + back) ** 2
        if self._accept(rows, log_likelihood, (odds + math.log(back_precision / precision)) / 2):
            self.intercept += step

    def _draw_rho(self) -> None:
        """From the prior Beta(1, 1 + N/10), as in the collapsed sampler."""
        count, n = np.count_nonzero(self.x), self.x.size
        self.prior = replace(self.prior, rho=max(self.rng.beta(1 + count, 1 + n / 10 + n - count), 1e-12))

    def _draw_channel(self, name: str) -> None:
        factor, old = self._factor(self.rows.shape[1]), getattr(self.channel, name)
        if name in _RATES:
            if not 1e-12 < old * factor < 0.5:
                return
            odds = _RATE_PRIOR[0] * math.log(factor) + (_RATE_PRIOR[1] - 1) * math.log((1 - old * factor) / (1 - old))
        else:
            width = 1 if name == "wild_variance" else _NOISE_WIDTH
            odds = _scale_odds(old, getattr(self.problem.channel, name), factor, width)
        channel = _scaled(self.channel, name, factor)
        if self._accept(*self._tried(channel, self.rows[Z]), odds):
            self.channel = channel

    def _draw_slab(self, with_x: bool) -> None:
        """Scale the slab. Where labels leave the size of x loose, the two move faster together."""
        values = self.x[self.x != 0]
        factor = self._factor(self.rows.shape[1] if with_x else values.size)
        prior, stretch = _scaled(self.prior, "variance", factor), math.sqrt(factor) if with_x else 1.0
        odds = _scale_odds(vars(self.prior)["variance"], vars(self.first_prior)["variance"], factor, 1)
        odds += (values.size + self.problem.intercept) * math.log(stretch)
        odds += log_density(self._compiled(prior), values * stretch) - log_density(self._compiled(self.prior), values)
        tried = self._tried(self.channel, self.rows[Z] * stretch) if with_x else (self.rows, self.log_likelihood)
        if self._accept(*tried, odds):
            self.prior, self.intercept = prior, self.intercept * stretch
            self.x *= stretch


def _learned(request: Learned | None) -> list[str]:
    """The names of the parameters that are left to learn."""
    if request is None:
        return []
    held = (*request.given, *request.family.settings)
    return [field.name for field in fields(request.family) if field.name not in held]


def _scaled(model: M, name: str, factor: float) -> M:
    return replace(model, **{name: getattr(model, name) * factor})


def _average(models: list[M], names: list[str]) -> M:
    return replace(models[0], **{name: sum(getattr(model, name) for model in models) / len(models) for name in names})


def _scale_odds(scale: Array | float, start: Array | float, factor: float, width: float) -> float:
    """The log odds of a scale times `factor`, under a logistic prior on its log around `start`."""
    places = (math.log(np.max(scale) / np.max(start)) + np.array([0, math.log(factor)])) / (2 * width)
    old, new = -2 * np.logaddexp(places, -places)
    return float(new - old)
