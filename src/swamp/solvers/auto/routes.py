"""The solvers as the ladder runs them, and whether each can be run at all."""

import math
from dataclasses import replace

import numpy as np

from swamp.channels.gaussian import Gaussian, is_gaussian
from swamp.checks import Array
from swamp.memory import can_spare
from swamp.solvers.auto.answer import Answer, mean_share
from swamp.solvers.auto.odds import Support
from swamp.solvers.baselines.lasso_paths import lasso
from swamp.solvers.design.repeated import blocks_of
from swamp.solvers.message_passing.amp_mean_removal import amp_mean_removal
from swamp.solvers.message_passing.spectrum import DENSE_COPIES
from swamp.solvers.prepare.intercept import is_centred
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.sampling.collapsed import is_collapsible
from swamp.solvers.sampling.general import can_sample
from swamp.solvers.sampling.gibbs import NOTHING

LARGEST_TO_DENSIFY = 2**22
"""A sparse matrix with more entries than this, zeros included, is never made dense."""

# SwAMP nears its limit where the mean has this share of the matrix's squares: γ = √N.
_LARGE_MEAN = 0.5
# Chains are given a start where a fit leaves less than this share of y's variance, since they can then hardly move.
_QUIET = 1e-3
# The exact path's limit, and the share of its largest coefficient below which one is taken for rounding.
_MOST_KNOTS, _ROUNDING = 5000, 1e-6


def has_large_mean(problem: Problem) -> bool:
    """Whether mean removal can be run, and is needed."""
    matrix = problem.matrix
    dense = matrix.is_stored and not matrix.sparse and not problem.intercept and matrix.shape[0] > 1
    return dense and is_gaussian(problem.channel) and mean_share(matrix) > _LARGE_MEAN


def remove_mean(problem: Problem) -> Result:
    """Mean removal, and then a linear update by the one measurement that it leaves out: the average row."""
    result, m = amp_mean_removal(problem), problem.y.size
    if result.status == "diverged":
        return result
    assert is_gaussian(result.channel)
    row = problem.matrix.multiply_transposed(np.full(m, 1 / m))
    miss, gains = problem.y.mean() - np.vdot(row, result.mean), result.variance * row
    spread = np.vdot(row, gains).real + np.mean(result.channel.variance) / m + problem.least_variance
    if abs(miss) ** 2 > 25 * spread:  # it is an intercept, which the doubts will name
        return result
    return replace(
        result, mean=result.mean + gains * miss / spread, variance=result.variance - np.abs(gains) ** 2 / spread
    )


def svd_bytes(problem: Problem) -> int:
    """The memory that an SVD needs; 0 for an operator or a large sparse matrix, which are never decomposed."""
    block = blocks_of(problem.matrix)[0]
    if not block.is_stored or (block.sparse and math.prod(block.shape) > LARGEST_TO_DENSIFY):
        return 0
    return int(np.result_type(block.dtype, np.float64).itemsize * DENSE_COPIES * math.prod(block.shape))


def can_decompose(problem: Problem) -> bool:
    """Whether an SVD fits."""
    return bool(size := svd_bytes(problem)) and can_spare(size)


def is_linear(problem: Problem) -> bool:
    """Whether y is Φx plus Gaussian noise, with no intercept left to fit."""
    return is_gaussian(problem.channel) and (is_centred(problem) or not problem.intercept)


def can_be_sampled(problem: Problem) -> bool:
    """Whether a sampler takes the problem. A chain finds a slab's atoms only if they are listed."""
    if not problem.matrix.is_stored or problem.groups is not None or not problem.prior.atoms_are_known():
        return False
    return not problem.prior.is_complex and (is_collapsible(problem) or can_sample(problem))


def chains_start(problem: Problem, answer: Answer | None) -> Array:
    """The support that the chains start from: none, unless a small one is known to explain y.

    With little noise a chain can hardly leave a wrong support. So the best is taken of those that the exact odds
    reach from the answer so far, from nothing, and from the end of the exact Lasso path.
    """
    if answer is None or not is_collapsible(problem) or answer.unexplained > _QUIET:
        return NOTHING
    half = problem.y.size // 2
    if problem.noise_shape is not None:
        return answer.likely if answer.sharp and answer.likely.size <= half else NOTHING
    empty = Support.of(answer, NOTHING)
    likeliest = np.argsort(-answer.result.probability_nonzero)[: min(answer.likely.size, half)]
    supports = [empty.improved(), empty.with_members(likeliest).improved()]
    if set(supports[0].members) != set(supports[1].members) and not problem.prior.is_complex:
        path = lasso(replace(problem, channel=Gaussian(0), max_iter=_MOST_KNOTS, callback=None))
        sizes = np.abs(path.mean)
        largest = np.argsort(-sizes)[: min(np.count_nonzero(sizes > _ROUNDING * sizes.max()), half)]
        supports.append(empty.with_members(largest).improved())
    best = max(supports, key=lambda support: support.evidence)
    return best.members if best.members.size <= half else NOTHING
