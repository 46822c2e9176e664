"""A Gibbs sampler over supports, for the Bernoulli-Gauss prior and Gaussian noise.

The coefficients are integrated out of every move, so a column is judged with all others refitted.
That is what lets a chain pass between correlated columns.
"""

import math
from dataclasses import replace

import numpy as np

from swamp.channels.gaussian import Gaussian
from swamp.checks import Array
from swamp.priors.bernoulli_gauss import BernoulliGauss
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.sampling.chains import CHAINS, Batch, run_chains
from swamp.solvers.sampling.gram import Gram
from swamp.solvers.sampling.moves import next_change, redraw
from swamp.solvers.sampling.parameters import Parameters
from swamp.solvers.sampling.tableau import Tableau, inverse_root

# A sweep costs about N K² operations, and the support is kept so small that this is the most.
_LARGEST_SWEEP = 1e9
# A new chain cools until these many sweeps have not halved its noise, or for the most.
_COOLING, _MOST_COOLING = 8, 200
# A row's weight is at most this many times the noisiest row's.
_WIDEST_WEIGHTS = 1e10


def is_collapsible(problem: Problem) -> bool:
    """Whether the coefficients can be integrated out."""
    return type(problem.prior) is BernoulliGauss and problem.channel.is_conjugate


def largest_support(n: int) -> int:
    """The most non-zeros that a chain takes on, among `n` columns."""
    return min(n, math.isqrt(int(_LARGEST_SWEEP / n)))


def sample_collapsed(problem: Problem, start: Array) -> Result:
    """Run chains that start from this support."""
    assert isinstance(problem.channel, Gaussian)
    variances = np.broadcast_to(problem.channel.variance, problem.y.shape)
    level = float(variances.max())
    shape = np.maximum(variances / level, 1 / _WIDEST_WEIGHTS) if level else np.ones(variances.size)
    tableau = Tableau(Gram(problem, 1 / shape), largest_support(problem.matrix.shape[1]))
    chains = [_Chain(problem, tableau, level, start) for _ in range(CHAINS)]
    result = run_chains(problem, [chain.advance for chain in chains])
    if any(chain.full for chain in chains):
        doubt = (
            f"The signal needs more than the {tableau.capacity} non-zeros that the sampler can hold at this size. "
            "Try method 'vamp' or 'swamp'."
        )
        return replace(result, status="max_iter", doubts=(doubt,))
    return result


class _Chain:
    """One chain. `level` is the largest of the channel's variances; the tableau is shared work space."""

    def __init__(self, problem: Problem, tableau: Tableau, level: float, start: Array) -> None:
        self.problem, self.tableau, self.level, self.full = problem, tableau, level, False
        self.parameters = Parameters(problem, tableau.gram, None if problem.channel_to_learn else level)
        self.members = start[: tableau.capacity]
        self.penalties = self.parameters.fresh_penalties()[self.members]
        self._scratch, self._sums = np.zeros((2, 3, problem.matrix.shape[1]))
        for _ in range(_MOST_COOLING if start.size else 0):  # a hot chain would forget its start
            if self._cool(moving=False):
                break
        for _ in range(_MOST_COOLING // _COOLING):
            if self._cool(moving=True):
                break

    def _cool(self, moving: bool) -> bool:
        """Some sweeps with the noise free; tells whether it has stopped falling."""
        before = self.parameters.noise
        for _ in range(_COOLING):
            if moving:
                self._move()
            self._draw(cooling=True)
        return self.parameters.noise > before / 2

    def advance(self, sweeps: int) -> Batch:
        """Make some sweeps, and average over them."""
        problem, parameters, gram = self.problem, self.parameters, self.tableau.gram
        self._sums[:], self.full, before = 0, False, gram.work + self.tableau.work
        draws, noise = [], 0.0
        for _ in range(sweeps):
            self._move()
            noise += parameters.noise / sweeps
            draws.append((self.members, *self._draw(cooling=False)))
        supports, means, variances = map(list, zip(*draws, strict=True))
        columns, values, n = np.concatenate(supports), np.concatenate(means), problem.matrix.shape[1]
        mean = np.bincount(columns, values, n) / sweeps
        spread = np.bincount(columns, (values - mean[columns]) ** 2 + np.concatenate(variances), n)
        variance = (spread + (sweeps - np.bincount(columns, minlength=n)) * mean**2) / sweeps
        # The redraws' odds also tell of columns that were never drawn, or never left.
        probability, first, second = self._sums / sweeps
        variance = np.where(probability < 0.5, np.maximum(variance, second - first**2), variance)
        prior, channel = problem.prior, problem.channel
        if problem.prior_to_learn:
            width = float(second.sum() / probability.sum()) if columns.size else parameters.variance
            prior = problem.prior_to_learn.hold(BernoulliGauss(max(columns.size, 1) / (sweeps * n), 0.0, width))
        if problem.channel_to_learn:
            assert isinstance(channel, Gaussian)
            channel = Gaussian(channel.variance * (noise / self.level))
        work = gram.work + self.tableau.work - before
        return Batch(mean, variance, probability, supports, gram.intercept(mean), prior, channel, work)

    def _move(self) -> None:
        """Let each column join or leave, then let each member give its place to any column."""
        tableau, parameters, rng = self.tableau, self.parameters, self.problem.rng
        penalties, slab = parameters.fresh_penalties(), (parameters.mean, parameters.noise)
        penalties[self.members], n, slots = self.penalties, penalties.size, tableau.arrays[3]
        tableau.reset(self.members, penalties, parameters.mean)
        scan, place = (rng.permutation(n), rng.logistic(size=n)), -1
        while True:
            log_odds = parameters.log_odds(tableau.size), parameters.log_odds(tableau.size - 1)
            if (place := next_change(tableau.arrays, slab, penalties, scan, log_odds, place + 1)) == n:
                break
            column = int(scan[0][place])
            if slots[column] >= 0:
                tableau.drop(column)
            elif tableau.size < tableau.capacity:
                tableau.add(column)
            else:
                self.full = True
        for member in rng.permutation(tableau.members).tolist():
            chosen = redraw(tableau.arrays, slab, member, penalties[member], rng.random(), self._scratch, self._sums)
            if chosen != member:
                tableau.drop(member)
                penalties[[member, chosen]] = penalties[[chosen, member]]
                tableau.add(chosen)
        self.members = tableau.members.copy()
        self.penalties = penalties[self.members]
        tableau.work += 1e5 + 60 * n + tableau.size * (1e4 + 15 * n)

    def _draw(self, cooling: bool) -> tuple[Array, Array]:
        """Draw the coefficients, and from them the parameters; gives their mean and variance for this support."""
        gram, parameters, members = self.tableau.gram, self.parameters, self.members
        block, fields = gram.block(members), gram.fields[members]
        root = inverse_root(block, self.penalties)
        mean = root @ (fields + self.penalties * parameters.mean) @ root
        root *= math.sqrt(parameters.noise)
        values = mean + self.problem.rng.standard_normal(members.size) @ root
        misfit = max(gram.energy + values @ (block @ values - 2 * fields), 0.0)
        self.penalties = parameters.update(values, self.penalties, misfit, cooling)
        return mean, np.einsum("ij,ij->j", root, root)
