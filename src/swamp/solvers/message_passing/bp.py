"""Exact belief propagation for pooling (Zhang, Krzakala, Mézard and Zdeborová, 2013)."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from swamp.channels.gaussian import Gaussian
from swamp.memory import require_memory
from swamp.priors.binary import Binary
from swamp.solvers.kernels.pool_messages import update_pools
from swamp.solvers.message_passing.iterate import Step, iterate
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.traits import traits


@traits(prior=Binary, channel=Gaussian, ranges={"damping": "[0, 1)"}, copies=6, cost=5)
def bp(problem: Problem, *, damping: float = 0.0) -> Result:
    """Discrete BP for a 0/1 matrix and 0/1 items, one pool at a time. y, rounded, is taken as exact counts."""
    design = csr_array(problem.matrix.array())
    design.eliminate_zeros()
    if (design.data != 1).any():
        raise ValueError("method 'bp' needs a matrix of 0 and 1")
    sizes, counts = np.diff(design.indptr), np.rint(problem.y)
    wrong = np.flatnonzero((np.abs(counts - problem.y) > 0.25) | (counts < 0) | (counts > sizes))
    if wrong.size:
        raise ValueError(
            f"method 'bp' needs exact counts, but a pool of {sizes[wrong[0]]} items has y = {problem.y[wrong[0]]:g}"
        )
    pools = design.indptr.astype(np.int64), design.indices.astype(np.int64), counts.astype(np.int64)
    shape = int(sizes.max()) + 1, int(counts.max()) + 1
    require_memory(16 * shape[0] * shape[1], "the count distributions of BP")
    work = np.empty(shape), np.empty(shape), np.empty(shape[0])

    def steps() -> Iterator[Step]:
        prior, messages = problem.prior, np.zeros(design.nnz)
        while True:
            start = min(prior.compiled[2], 1e3)
            log_odds = start + np.bincount(design.indices, messages, design.shape[1])
            update_pools(pools, problem.rng.permutation(counts.size), messages, log_odds, work, 1.0 - damping)
            beliefs = prior.denoise(0.0, log_odds - start)
            yield Step(beliefs, prior, problem.channel, 1.0 - damping)
            prior = problem.learn_prior(prior, beliefs)

    return iterate(problem, steps())
