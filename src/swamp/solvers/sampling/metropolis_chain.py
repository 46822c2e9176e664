"""One chain of the sampler for any prior and channel: the draws that it makes in Python, between compiled passes."""

import math
from collections.abc import Callable
from dataclasses import fields, replace

import numpy as np

from swamp.channels.table import Table
from swamp.checks import Array
from swamp.model import Learned
from swamp.solvers.design.matrix import Matrix
from swamp.solvers.prepare.standardise import learns_scale
from swamp.solvers.problem import Problem
from swamp.solvers.sampling.chains import Batch
from swamp.solvers.sampling.likelihoods import likelihood_table
from swamp.solvers.sampling.metropolis import (
    CURVATURE,
    LOG_LIKELIHOOD,
    SLOPE,
    Neighbours,
    Slab,
    State,
    Z,
    evaluate_all,
    log_density,
    run_passes,
)

# A learned chance of error has the prior Beta(1/2, 20), with a mean of 2.4%.
_RATE_PRIOR = 0.5, 20
# The log of a learned scale has a logistic prior around its start. A channel's noise starts at "all is noise"
# and may be far less, so its prior is this much wider.
_NOISE_WIDTH = 5
# A learned slab starts as if this many effects shared the power of z.
_EFFECTS = 10
# Labels that a plane separates would let the slab grow without bound, and leave x with no mean. So under labels its
# size also has a normal prior, this many times as wide as its start: one effect then moves the log odds by about 3.
_WIDEST = 10
# A new chain's intercept climbs while it is this many standard errors from its mode, in at most so many tries.
_FAR, _MOST_CLIMBS = 3, 40
# Rough costs in nanoseconds: a row's likelihood, a column's visit, and a step in Python.
_ROW_COST, _COLUMN_COST, _PYTHON_COST = 30, 60, 4e4


class Chain:
    """One chain over x, the intercept, and what is learned: ρ, the slab's size, and the channel's parameters."""

    def __init__(self, problem: Problem, matrix: Matrix, neighbours: Neighbours) -> None:
        self.problem, self.matrix, self.neighbours, self.rng = problem, matrix, neighbours, problem.rng
        (m, n), prior, self.channel = matrix.shape, problem.prior, problem.channel
        self.x, self.rows, self.sums, self.intercept = np.zeros(n), np.zeros((4, m)), np.zeros((3, n)), 0.0
        self.learns_rho = "rho" in learned_names(problem.prior_to_learn)
        self.learns_size = learns_scale(problem.prior_to_learn)
        self.kinds = self.channel.sampled_parameters
        self.channel_names = [name for name in learned_names(problem.channel_to_learn) if name in self.kinds]
        if self.learns_size and self.channel.blind_to_scale:  # labels tell only the ratio of the slab to the noise
            self.channel_names = [name for name in self.channel_names if self.kinds[name] == "rate"]
        self.rho = self._drawn_rho() if self.learns_rho else prior.rho
        self.stretch = math.sqrt(prior.rho * n / min(_EFFECTS, n)) if self.learns_rho and self.learns_size else 1.0
        self.first_stretch, self.size = self.stretch, math.sqrt(prior.power() / prior.rho)
        self.alphabet = np.array(() if prior.alphabet() is None else prior.alphabet(), np.float64)
        self.entries, self.passes = matrix.storage[0].size / n if matrix.sparse else m, 1
        moves = problem.intercept + self.channel.blind_to_scale + 2 * len(self.channel_names)  # of all rows at once
        self.overhead = _PYTHON_COST * (1 + moves) + _ROW_COST * m * moves

    def take(self, blur: float, likelihood: Table) -> None:
        """Go on with this likelihood, which has noise of the variance `blur` added to z."""
        self.blur, self.likelihood = blur, likelihood
        self.log_likelihood = evaluate_all(likelihood, self.rows)

    def warm_up(self) -> float:
        """Make a sweep, and give its cost. Cheap passes are then repeated, or other steps would take all the time."""
        if self.problem.intercept:
            self._fit_intercept()
        cost = self._sweep()
        self.passes = int(np.clip(2 * self.overhead * self.passes / cost, 1, 50))
        return cost + self.overhead

    def advance(self, sweeps: int) -> Batch:
        """Make some sweeps, and average over them."""
        self.sums[:], work = 0, sweeps * self.overhead
        supports, values, draws, channels = [], [], [], []
        for _ in range(sweeps):
            work += self._sweep()
            supports.append(np.flatnonzero(self.x))
            values.append(self.x[supports[-1]])
            draws.append((self.intercept, self.rho, self.stretch))
            channels.append(self.channel)
        (intercept, rho, stretch), prior = np.mean(draws, axis=0).tolist(), self.problem.prior
        prior = replace(prior, rho=rho) if self.learns_rho else prior
        prior = prior.rescaled(stretch) if self.learns_size else prior
        averages = {name: sum(getattr(item, name) for item in channels) / sweeps for name in self.channel_names}
        mean, square, probability = self.sums / (sweeps * self.passes)
        variance = np.maximum(square - mean**2, 0)
        channel = replace(self.channel, **averages)
        return Batch(mean, variance, probability, supports, intercept, prior, channel, work, values)

    def _sweep(self) -> float:
        """Draw everything once, and x `passes` times; gives the cost of that last."""
        if self.problem.intercept:
            self._draw_intercept()
        state = State(self.matrix.storage, self.likelihood, self.x, self.rows, self.rows.copy())
        seed, members = int(self.rng.random() * 2**32), np.empty(self.x.size + 1, np.int64)
        tried = run_passes(state, self._prior(self.stretch), self.neighbours, self.passes, seed, self.sums, members)
        self.log_likelihood = float(self.rows[LOG_LIKELIHOOD].sum())
        for name in self.channel_names * 2:
            self._draw_channel(name)
        if self.learns_rho:
            self.rho = self._drawn_rho()
        if self.learns_size:
            self._draw_size()
        if self.channel.blind_to_scale and not self.alphabet.size:
            self._draw_length()
        visits = self.passes * self.x.size
        return tried * _ROW_COST * self.entries + visits * self.entries + (tried + visits) * _COLUMN_COST

    def _prior(self, stretch: float) -> Slab:
        log_odds = math.log(self.rho / (1 - self.rho)) if self.rho < 1 else math.inf
        return Slab(*self.problem.prior.compiled[:2], log_odds, self.size * stretch, self.alphabet, stretch)

    def _accept(self, z: Array, odds: Callable[[Array], float], likelihood: Table | None = None) -> bool:
        """Try another z or likelihood. `odds` gives the rest of the log odds, from the new rows."""
        rows = np.empty_like(self.rows)
        rows[Z], likelihood = z, likelihood or self.likelihood
        log_likelihood = evaluate_all(likelihood, rows)
        accepted = -self.rng.exponential() < odds(rows) + log_likelihood - self.log_likelihood
        if accepted:
            self.rows, self.likelihood, self.log_likelihood = rows, likelihood, log_likelihood
        return accepted

    def _factor(self, count: int) -> float:
        """A random factor, on a random scale from what `count` observations resolve up to a wide one."""
        return math.exp(2 * self.rng.standard_normal() * (count + 1) ** (-self.rng.random() / 2))

    def _newton_step(self, rows: Array) -> tuple[float, float]:
        """That of the intercept, and its precision."""
        sums = rows.sum(axis=1).tolist()
        precision = sums[CURVATURE] + self.problem.unit**-2
        return sums[SLOPE] / precision, precision

    def _fit_intercept(self) -> None:
        """Climb to the intercept's mode. From far away a draw is all but never accepted, as it could not come back."""
        shortening = 1.0
        for _ in range(_MOST_CLIMBS):
            step, precision = self._newton_step(self.rows)
            if not step * step * precision > _FAR**2:
                break
            if self._accept(self.rows[Z] + step * shortening, lambda _: 0.0):
                self.intercept, shortening = self.intercept + step * shortening, 1.0
            else:
                shortening /= 4

    def _draw_intercept(self) -> None:
        """A Newton step with noise, under a flat prior."""

        def odds(rows: Array) -> float:
            back, other = self._newton_step(rows)
            return (precision * (step - centre) ** 2 - other * (step + back) ** 2 + math.log(other / precision)) / 2

        centre, precision = self._newton_step(self.rows)
        step = centre + self.rng.standard_normal() / math.sqrt(precision)
        if self._accept(self.rows[Z] + step, odds):
            self.intercept += step

    def _drawn_rho(self) -> float:
        """From the prior Beta(1, 1 + N/10), which expects about ten effects, or with a learned slab Beta(1, 1 + N).

        A learned slab could hang faint false effects on every true one, in the columns that y says little of.
        The steeper prior halves each column's odds, which stops that.
        """
        count, n, rate = np.count_nonzero(self.x), self.x.size, 1 if self.learns_size else 1 / _EFFECTS
        return max(float(self.rng.beta(1 + count, 1 + n * rate + n - count)), 1e-12)

    def _draw_channel(self, name: str) -> None:
        factor, old = self._factor(self.rows.shape[1]), getattr(self.channel, name)
        if self.kinds[name] == "rate":
            if not 1e-12 < old * factor < 0.5:
                return
            odds = _RATE_PRIOR[0] * math.log(factor) + (_RATE_PRIOR[1] - 1) * math.log((1 - old * factor) / (1 - old))
        else:
            ratio = float(np.max(old) / np.max(getattr(self.problem.channel, name)))
            odds = _scale_odds(ratio, factor, 1 if self.kinds[name] == "scale" else _NOISE_WIDTH)
        channel = replace(self.channel, **{name: old * factor})
        likelihood = likelihood_table(channel, self.problem.y, self.blur, self.problem.unit)
        if self._accept(self.rows[Z], lambda _: odds, likelihood):
            self.channel = channel

    def _draw_size(self) -> None:
        values = self.x[self.x != 0]
        factor = math.sqrt(self._factor(values.size))
        odds = log_density(self._prior(self.stretch * factor), values) - log_density(self._prior(self.stretch), values)
        if -self.rng.exponential() < odds + self._size_odds(factor):
            self.stretch *= factor

    def _draw_length(self) -> None:
        """Labels leave the length of x loose, so it is scaled as a whole, with the intercept and a learned slab."""
        factor, values = self._factor(self.rows.shape[1]), self.x[self.x != 0]
        stretch = self.stretch * factor if self.learns_size else self.stretch
        odds = log_density(self._prior(stretch), values * factor) - log_density(self._prior(self.stretch), values)
        odds += self._size_odds(stretch / self.stretch) + (values.size + self.problem.intercept) * math.log(factor)
        if self._accept(self.rows[Z] * factor, lambda _: odds):
            self.stretch, self.intercept = stretch, self.intercept * factor
            self.x *= factor

    def _size_odds(self, factor: float) -> float:
        ratio = (self.stretch / self.first_stretch) ** 2
        limit = ratio * (factor**2 - 1) / (2 * _WIDEST**2) if self.channel.blind_to_scale else 0.0
        return _scale_odds(ratio, factor**2, 1) - limit


def learned_names(request: Learned | None) -> list[str]:
    """The names of the parameters that are left to learn."""
    if request is None:
        return []
    held = (*request.given, *request.family.settings)
    return [field.name for field in fields(request.family) if field.name not in held]


def _scale_odds(ratio: float, factor: float, width: float) -> float:
    """The log odds of multiplying a scale, now `ratio` times its start, under a logistic prior on its log."""
    return math.log(factor) / width + 2 * math.log((1 + ratio ** (1 / width)) / (1 + (ratio * factor) ** (1 / width)))
