"""`method="gibbs"`: draw from the posterior, by the best sampler that the model allows."""

from dataclasses import replace

import numpy as np

from swamp.channels.gaussian import Gaussian
from swamp.checks import Array
from swamp.solvers.design.matrix import Matrix
from swamp.solvers.message_passing.swept import swamp
from swamp.solvers.prepare.intercept import with_intercept
from swamp.solvers.prepare.standardise import Units, learns_scale
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.sampling.chains import BUDGET, MAX_SWEEPS
from swamp.solvers.sampling.collapsed import holds_groups, is_collapsible, largest_support, sample_collapsed
from swamp.solvers.sampling.general import sample_any
from swamp.solvers.sampling.gram import Gram
from swamp.solvers.traits import traits

NOTHING = np.zeros(0, np.int64)


@traits(intercept=True, copies=2, cost=40, iterations=MAX_SWEEPS, takes_complex=True, groups=True)
def gibbs(problem: Problem) -> Result:
    """Run several Markov chains until they agree. `max_iter` limits each chain's sweeps."""
    prior = problem.prior
    if problem.prior_to_learn and not (prior.slab_is_continuous or prior.slab_components()):
        # Chains draw only ρ and the slab's size, and a user's slab may start far from its other parameters.
        problem = replace(problem, prior=with_intercept(swamp, replace(problem, max_iter=None, callback=None)).prior)
    return sample(problem, NOTHING)


def sample(problem: Problem, start: Array, budget: float = BUDGET) -> Result:
    """`gibbs`, with a support from which collapsed chains start, and a budget of work in rough nanoseconds."""
    if problem.noise_shape is not None:
        problem = replace(problem, channel=Gaussian(problem.noise_shape))
    if not holds_groups(problem):
        raise ValueError(
            f"method 'gibbs' holds at most {largest_support(problem.matrix.shape[1])} non-zeros at this size, but a "
            f"group has {problem.group_sizes.max()} columns; 'auto' and 'swamp' take any"
        )
    if not is_collapsible(problem):
        if problem.prior.is_complex or problem.group_sizes.max() > 1:
            what = "a complex x" if problem.prior.is_complex else "groups, or joint=True,"
            raise ValueError(
                f"method 'gibbs' takes {what} only with Gaussian noise and a Gaussian slab, not with "
                f"{type(problem.channel).__name__} and {type(problem.prior).__name__}; 'auto' and 'swamp' take any"
            )
        return sample_any(problem, budget)
    if problem.noise_shape is None or not learns_scale(problem.prior_to_learn):
        return sample_collapsed(problem, start, budget)
    # Loads span orders of magnitude, which no one slab holds. So each is measured in its own standard error.
    squares = Gram(problem, problem.noise_shape.min() / problem.noise_shape).diagonal
    factors = np.sqrt(np.divide(squares.max(), squares, out=np.ones(squares.size), where=squares > 0))
    matrix, units = Matrix(problem.matrix.array() * factors, keep_empty_rows=True), Units(factors=factors)
    problem = replace(problem, matrix=matrix, callback=units.reporting(problem.callback))
    return units.restore(sample_collapsed(problem, start, budget))
