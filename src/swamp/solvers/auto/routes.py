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
from swamp.solvers.design.matrix import Matrix
from swamp.solvers.design.repeated import blocks_of
from swamp.solvers.message_passing.amp_mean_removal import amp_mean_removal
from swamp.solvers.message_passing.spectrum import DENSE_COPIES
from swamp.solvers.prepare.intercept import is_centred
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.sampling.chains import BUDGET
from swamp.solvers.sampling.collapsed import is_collapsible
from swamp.solvers.sampling.general import can_sample
from swamp.solvers.sampling.gibbs import NOTHING

LARGEST_TO_DENSIFY = 2**22
"""A sparse matrix with more entries than this, zeros included, is never made dense."""

# SwAMP nears its limit where the mean has this share of the matrix's squares: γ = √N.
_LARGE_MEAN = 0.5
# Their second moment is so many times as large at a condition number of about 25, where SwAMP starts to fail.
_FAR_FROM_EVEN = 2
# Chains are given a start where a fit leaves less than this share of y's variance, since they can then hardly move.
_QUIET = 1e-3
# The sampler may work for so many nanoseconds for each entry of the matrix, but at least for a second.
_BUDGET_FOR_ENTRY, _LEAST_BUDGET = 2e4, 1e9
# The exact path's limit, and the share of its largest coefficient below which one is taken for rounding.
_MOST_KNOTS, _ROUNDING = 5000, 1e-6


def has_large_mean(problem: Problem) -> bool:
    """Whether mean removal can be run, and is needed."""
    matrix = problem.matrix
    dense = matrix.is_stored and not matrix.sparse and not problem.intercept and matrix.shape[0] > 1
    return dense and is_gaussian(problem.channel) and mean_share(matrix) > _LARGE_MEAN


def is_far_from_even(matrix: Matrix) -> bool:
    """Whether the squared singular values spread far more than those of independent entries, the mean aside."""
    (m, n), vector = matrix.shape, np.random.default_rng(0).standard_normal(matrix.shape[1])
    image = matrix.multiply(vector)
    image = (image - image.mean()) / (first := np.linalg.norm(image - image.mean()) + 1e-300)
    second = np.linalg.norm(matrix.multiply_transposed(image)) / first
    return bool(second**2 * n > _FAR_FROM_EVEN * (1 + n / m))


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
    if not problem.matrix.is_stored or not problem.prior.atoms_are_known():
        return False
    return is_collapsible(problem) or (problem.groups is None and not problem.prior.is_complex and can_sample(problem))


def sampling_budget(problem: Problem) -> float:
    """The sampler's work. Chains that have not mixed in so many passes over a small matrix seldom do in more."""
    return float(np.clip(_BUDGET_FOR_ENTRY * math.prod(problem.matrix.shape), _LEAST_BUDGET, BUDGET))


def chains_start(problem: Problem, answer: Answer | None) -> Array:
    """The support that the chains start from: none, unless a small one is known to explain y.

    With little noise a chain can hardly leave a wrong support. So the best is taken of those that the exact odds
    reach from the answer so far, from nothing, and from the end of the exact Lasso path.
    """
    if answer is None or not is_collapsible(problem) or answer.unexplained > _QUIET:
        return NOTHING
    half = problem.y.size // 2
    if problem.noise_shape is not None or problem.groups is not None:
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
