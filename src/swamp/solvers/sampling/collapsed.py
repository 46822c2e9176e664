"""A Gibbs sampler over supports, for a slab of Gaussians and Gaussian noise, real or complex.

The coefficients are integrated out of every move, so a column is judged with all others refitted.
That is what lets a chain pass between correlated columns.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from swamp.channels.gaussian import is_gaussian
from swamp.checks import Array
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.sampling.chains import BUDGET, CHAINS, WARM_UP, Batch, budget_of, run_chains
from swamp.solvers.sampling.kernels.state import PROGRESS, Slab, Tally
from swamp.solvers.sampling.kernels.sweeps import run_sweeps
from swamp.solvers.sampling.parameters import fitted_prior, slab_of
from swamp.solvers.sampling.workspace import Workspace

# A sweep costs about N K² operations, and the support is kept so small that the budget pays for this many.
_FEWEST_SWEEPS = 6
# A new chain cools until these many sweeps have not halved its noise, or so many times.
_COOLING, _MOST_COOLINGS = 8, 25
# Rough nanoseconds in Python for a call of the kernel, for a batch, and for each column of a batch.
_CALL_COST, _BATCH_COST, _COLUMN_COST = 3e4, 1.5e5, 40


def is_collapsible(problem: Problem) -> bool:
    """Whether the coefficients can be integrated out."""
    return is_gaussian(problem.channel) and slab_of(problem) is not None and holds_groups(problem)


def holds_groups(problem: Problem) -> bool:
    """Whether each group alone is a support that a chain can take on."""
    return bool(problem.group_sizes.max() <= max(largest_support(problem.matrix.shape[1]), 1))


def largest_support(n: int, budget: float = BUDGET) -> int:
    """The most non-zeros that a chain takes on, among `n` columns."""
    return min(n, math.isqrt(int(budget / _FEWEST_SWEEPS / n)))


def sample_collapsed(problem: Problem, start: Array, budget: float = BUDGET, surplus: float = 0.0) -> Result:
    """Run chains that start from this support, with the whole of each group that it meets.

    `surplus` is left out of the sum of squared residuals over their variances, so that it does not raise a given noise.
    """
    capacity = max(largest_support(problem.matrix.shape[1], budget), int(problem.group_sizes.max()))
    budget = budget_of(problem, budget)
    space = Workspace(problem, capacity, budget, surplus)
    chains: list[_Chain] = []
    spent, settled = space.gram.work, True
    for _ in range(CHAINS):
        chains.append(chain := _Chain(problem, space, start))
        settled = chain.settle(WARM_UP * budget - spent)
        spent += chain.work
        if not settled:  # the first chain has come furthest
            chain.follow(chains[0])
    advances = [partial(chain.advance, most_work=chain.work + (budget - spent) / CHAINS) for chain in chains]
    result = run_chains(problem, advances, budget, spent)
    if any(chain.now["full"] for chain in chains):
        doubt = (
            f"The signal needs more than the {capacity} non-zeros that the sampler can hold at this size. "
            "Try method 'vamp' or 'swamp'."
        )
    elif not settled and not result.doubts:
        doubt = (
            "The sampler's budget was too small to start its chains apart, so they may agree on a wrong answer. "
            "Compare another seed, or raise max_iter with method 'gibbs' and tol=0."
        )
    else:
        return result
    return replace(result, status="max_iter", doubts=(doubt,))


class _Chain:
    """One chain. `now` is its `PROGRESS`."""

    def __init__(self, problem: Problem, space: Workspace, start: Array) -> None:
        self.problem, self.space, model, gram = problem, space, space.model, space.gram
        self.tableau = space.tableau._replace(members=np.empty(space.capacity, int), progress=np.zeros(1, PROGRESS))
        self.slab = Slab(np.zeros(problem.group_sizes.size, int), *np.empty((3, model.weights.size)))
        self.now = now = self.tableau.progress[0]
        members, now["count"] = space.whole_groups(start)
        self.tableau.members[: members.size], now["size"] = members, members.size
        now["noise"] = max(gram.energy / max(gram.freedom, 1), model.least_noise)
        now["scale"] = max(gram.freedom, 1) / (float(gram.diagonal.mean()) or 1.0) / 4
        now["step"] = now["entering"] = -1

    @property
    def work(self) -> float:
        """The rough nanoseconds spent so far."""
        return float(self.now["work"])

    def follow(self, other: "_Chain") -> None:
        """Take on another chain's state."""
        self.tableau.members[:], self.tableau.progress[:] = other.tableau.members, other.tableau.progress
        self.slab.components[:] = other.slab.components

    def settle(self, most_work: float) -> bool:
        """Let the noise fall from "all is noise", and tell whether this work was enough."""
        for moving in (False, True) if self.now["size"] else (True,):  # a hot chain would forget its start
            for _ in range(_MOST_COOLINGS):
                if self.work >= most_work:
                    return False
                before = self.now["noise"]
                self._run(_COOLING, moving, cooling=True, most_work=most_work)
                if self.now["noise"] > before / 2:
                    break
        return self.work < most_work

    def advance(self, sweeps: int, most_work: float) -> Batch:
        """Make some sweeps, or fewer if the chain's work passes `most_work`, and average over them."""
        problem, space, now, before = self.problem, self.space, self.now, self.work
        tally = self._run(sweeps, moving=True, cooling=False, most_work=most_work)
        sweeps = int(now["sweeps"])
        share, probability = tally.visits / sweeps, tally.chances[space.groups.labels] / sweeps
        mean, squares = share * tally.centres, np.abs(tally.centres) ** 2
        variance = tally.spreads / sweeps + share * (1 - share) * squares
        unseen = np.where(probability < 0.5, tally.second / sweeps - np.abs(tally.first / sweeps) ** 2, 0)
        ends = tally.ends[: sweeps + 1].tolist()
        columns, values = tally.columns[: ends[-1]].copy(), tally.values[: ends[-1]].copy()
        draws = list(map(slice, ends, ends[1:]))
        power = (tally.spreads.sum() + tally.visits @ squares) / ends[-1] if ends[-1] else now["noise"] * now["scale"]
        rho = min(max(tally.chances.sum(), 1) / (sweeps * tally.chances.size), 1)
        now["work"] += _BATCH_COST + _COLUMN_COST * mean.size
        return Batch(
            mean,
            variance,
            probability,
            [columns[draw] for draw in draws],
            space.gram.intercept(mean),
            fitted_prior(problem, space.model, float(rho), float(power)),
            space.channel(now["noise_sum"] / sweeps),
            self.work - before,
            [values[draw] for draw in draws],
            unseen,
        )

    def _run(self, sweeps: int, moving: bool, cooling: bool, most_work: float) -> Tally:
        """Call the kernel, and again each time that it has paused for rows of the Gram matrix."""
        space, now, rng, finished = self.space, self.now, self.problem.rng, False
        tally, scan = space.new_tally(sweeps), space.scan._replace(order=rng.permutation(self.slab.components.size))
        now["sweeps"] = now["full"] = now["noise_sum"] = 0
        state = space.model, space.cache.products, space.groups, space.blocks, self.tableau, self.slab, scan, tally
        while not finished:
            now["work"] += _CALL_COST + space.fetch(self.tableau)
            finished = run_sweeps(*state, sweeps, moving, cooling, most_work, int(rng.random() * 2**32))
        return tally
