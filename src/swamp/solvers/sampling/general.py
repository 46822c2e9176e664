"""A sampler for any prior and any channel, which draws the coefficients themselves.

It mixes more slowly than the collapsed one, which is used where the model allows.
"""

import math
from dataclasses import replace

import numpy as np

from swamp.channels.base import noise_variance
from swamp.channels.symmetry import blind_to_sign
from swamp.checks import Array
from swamp.solvers.design.columns import column_moments
from swamp.solvers.design.matrix import Matrix
from swamp.solvers.message_passing.swept import swamp
from swamp.solvers.prepare.intercept import with_intercept
from swamp.solvers.prepare.standardise import Units, learns_scale
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.sampling.chains import BUDGET, CHAINS, WARM_UP, budget_of, run_chains
from swamp.solvers.sampling.likelihoods import likelihood_table
from swamp.solvers.sampling.linearised import can_linearise, sample_linearised
from swamp.solvers.sampling.metropolis import (
    Neighbours,
)
from swamp.solvers.sampling.metropolis_chain import Chain, learned_names

# A new chain blurs z by these shares of its power in turn, so that a sharp likelihood does not trap it.
_BLURS = np.concatenate([np.geomspace(1, 1e-3, 30), np.geomspace(1e-3, 1e-10, 12)])
# Rough nanoseconds for a number in a table of likelihoods.
_NUMBER_COST = 50
# A column counts as rare once its large entries are this many times its root mean square. A Gaussian one has √3.
_RARE = 2.0
_CACHED_COSINES = 2**21


def can_sample(problem: Problem) -> bool:
    """Whether a chain's average means anything, as it does not where x and −x are equally likely."""
    return not blind_to_sign(problem.channel, problem.y, problem.unit)


def sample_any(problem: Problem, budget: float = BUDGET) -> Result:
    """Run chains from x = 0 until they agree. `budget` is their work, in rough nanoseconds."""
    if not can_sample(problem):
        raise ValueError(
            f"method 'gibbs' cannot take the {type(problem.channel).__name__} channel, which is blind to the sign: "
            "its chains would average x and −x. 'auto' and 'swamp' take it"
        )
    if (factors := _rare_column_factors(problem)) is None:
        return _sample(problem, budget)
    units = Units(factors=factors)
    report = units.reporting(problem.callback)
    return units.restore(_sample(replace(problem, matrix=problem.matrix.scaled(factors), callback=report), budget))


def _rare_column_factors(problem: Problem) -> Array | None:
    """What measures rare columns by their entries and not by their deviation, if any are rare and the slab is learned.

    Otherwise an indicator of one row in thousands would be expected to move that row's z by hundreds. Additive noise
    would refute that, but a label cannot.
    """
    if problem.channel.is_conjugate or problem.channel.additive or not learns_scale(problem.prior_to_learn):
        return None
    squares = (problem.matrix.array() / math.sqrt(problem.matrix.row_squares.max())) ** 2
    second, fourth = squares.sum(axis=0, dtype=float), (squares * squares).sum(axis=0, dtype=float)
    peaks = np.sqrt(np.divide(fourth * problem.y.size, second**2, out=np.ones(second.size), where=second > 0))
    return np.minimum(_RARE / peaks, 1) if peaks.max() > _RARE else None


def _sample(problem: Problem, budget: float) -> Result:
    result, spent = sample_linearised(problem, budget) if can_linearise(problem) else (None, 0.0)
    return result or _sample_exactly(problem, max(budget - spent, WARM_UP * budget))


def _sample_exactly(problem: Problem, budget: float) -> Result:
    if set(learned_names(problem.channel_to_learn)) - set(problem.channel.sampled_parameters):
        learned = with_intercept(swamp, replace(problem, max_iter=None, callback=None))
        problem = replace(problem, channel=learned.channel)
    # Only the rows in use, and one precision, so that the kernels are compiled once for each layout.
    matrix = Matrix(problem.matrix.array().astype(np.float64, copy=False), keep_empty_rows=True)
    (m, n), (means, variances) = matrix.shape, column_moments(matrix)
    slots = int(np.clip(_CACHED_COSINES // n, 2, n + 1))
    norms, (cosines, affinities) = np.sqrt(m * (variances + means**2)), np.zeros((2, slots, n))
    neighbours = Neighbours(norms, np.full(slots, -1), cosines, affinities, np.zeros(m))
    chains = [Chain(problem, matrix, neighbours) for _ in range(CHAINS)]
    spent = _cool(problem, chains, WARM_UP * budget_of(problem, budget))
    return run_chains(problem, [chain.advance for chain in chains], budget, spent)


def _cool(problem: Problem, chains: list[Chain], most_work: float) -> float:
    """Take the chains through ever less blur, and give the work. Steps are left out as far as `most_work` requires.

    The chains go in step, so that those with one channel share its table.
    """

    def blur(variance: float) -> float:
        channels = {id(chain.channel): chain.channel for chain in chains}
        tables = {key: likelihood_table(item, problem.y, variance, problem.unit) for key, item in channels.items()}
        for chain in chains:
            chain.take(variance, tables[id(chain.channel)])
        return _NUMBER_COST * sum(table[2].size for table in tables.values())

    def noise() -> float:
        return min(float(np.min(noise_variance(chain.channel))) for chain in chains)

    work, step = 0.0, 0
    while step < _BLURS.size and (_BLURS[step] >= 1e-3 or _BLURS[step] * problem.unit**2 > noise() / 10):
        cost = blur(_BLURS[step] * problem.unit**2) + sum(chain.warm_up() for chain in chains)
        work += cost
        step += math.ceil((_BLURS.size - step) / max((most_work - work) // cost, 1) if most_work < math.inf else 1)
    lowest = problem.least_variance if problem.channel.outcomes() is None else 1e-20 * problem.unit**2
    return work + blur(lowest if noise() > 0 else _BLURS[-1] * problem.unit**2)
