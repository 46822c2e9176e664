"""The best answer of message passing: the cheapest solver first, and dearer ones only where it fell short."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from swamp.channels.gaussian import Gaussian, is_gaussian
from swamp.channels.symmetry import blind_to_sign
from swamp.memory import can_spare
from swamp.solvers.auto.diagnosis import Diagnosis, has_even_spectrum, mean_share
from swamp.solvers.message_passing.amp_mean_removal import amp_mean_removal
from swamp.solvers.message_passing.spectrum import DENSE_COPIES, Spectrum
from swamp.solvers.message_passing.swept import swamp
from swamp.solvers.message_passing.vamp import solve_vamp, vamp
from swamp.solvers.message_passing.whitened import solve_whitened
from swamp.solvers.prepare.intercept import is_centred, with_intercept
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result

# A sparse matrix with more entries than this, zeros included, is never made dense.
_LARGEST_TO_DENSIFY = 2**22
# SwAMP nears its limit where the mean has this share of the matrix's squares: γ = √N.
_LARGE_MEAN = 0.5


def first_attempt(problem: Problem) -> tuple[Diagnosis, bool]:
    """SwAMP, or mean removal for a large mean; and whether no other message passing would do better."""
    matrix = problem.matrix
    dense = not matrix.sparse and not problem.intercept and matrix.shape[0] > 1
    centred = dense and is_gaussian(problem.channel) and mean_share(matrix) > _LARGE_MEAN
    result = _remove_mean(problem) if centred else replace(with_intercept(swamp, problem), method="swamp")
    first = Diagnosis(problem, result)
    # In phase retrieval SwAMP and VAMP fail on different instances, whatever the matrix.
    stuck = not first.sound and blind_to_sign(problem.channel, problem.y, problem.unit)
    optimal = first.conclusive or (result.status != "diverged" and not stuck and has_even_spectrum(matrix, centred))
    return first, optimal


def escalate(problem: Problem, first: Diagnosis, thorough: bool) -> Diagnosis:
    """The first result that is conclusive, or else the most credible."""
    attempts = []
    for result in _others(problem, thorough):
        attempt = Diagnosis(problem, result)
        if first.sound and attempt.sound and _agree(first.result, result):
            return first
        if attempt.conclusive:
            return attempt
        attempts.append(attempt)
    attempts.append(first)
    sound = [attempt for attempt in attempts if attempt.sound]
    return sound[0] if sound else min(attempts, key=lambda attempt: attempt.misfit)


def lacking_memory(problem: Problem) -> int:
    """The bytes that VAMP and whitening need for their SVD, if `escalate` leaves them out for that reason; else 0."""
    matrix = problem.matrix
    size = np.result_type(matrix.dtype, np.float64).itemsize * DENSE_COPIES * math.prod(matrix.shape)
    return size if _wants_svd(problem) and not can_spare(size) else 0


def _wants_svd(problem: Problem) -> bool:
    return not problem.matrix.sparse or math.prod(problem.matrix.shape) <= _LARGEST_TO_DENSIFY


def _remove_mean(problem: Problem) -> Result:
    """Mean removal, and then a linear update by the one measurement that it leaves out: the average row."""
    result, m = replace(amp_mean_removal(problem), method="amp_mean_removal"), problem.y.size
    if result.status == "diverged":
        return result
    assert isinstance(result.channel, Gaussian)
    row = problem.matrix.multiply_transposed(np.full(m, 1 / m))
    miss, gains = problem.y.mean() - np.vdot(row, result.mean), result.variance * row
    spread = np.vdot(row, gains).real + np.mean(result.channel.variance) / m + problem.least_variance
    if abs(miss) ** 2 > 25 * spread:  # it is an intercept, which the doubts will name
        return result
    return replace(
        result, mean=result.mean + gains * miss / spread, variance=result.variance - np.abs(gains) ** 2 / spread
    )


def _others(problem: Problem, thorough: bool) -> Iterator[Result]:
    """The other solvers' results, in the order of preference. Only a `thorough` search has SwAMP's variants."""
    gaussian = is_gaussian(problem.channel)
    if _wants_svd(problem) and not lacking_memory(problem):
        if gaussian and (is_centred(problem) or not problem.intercept):
            spectrum = Spectrum(problem)
            yield replace(solve_vamp(problem, spectrum), method="vamp")
            yield replace(solve_whitened(problem, spectrum), method="swamp_whitened")
        else:
            yield replace(with_intercept(vamp, problem), method="vamp")
    if thorough and gaussian and not problem.channel_to_learn:
        yield replace(with_intercept(partial(swamp, anneal=False), problem), method="swamp")
    if thorough:
        yield replace(with_intercept(partial(swamp, damping=0.5), problem), method="swamp")


def _agree(first: Result, second: Result) -> bool:
    """Whether two estimates differ by less than half the error that either expects."""
    distance = np.sum(np.abs(first.mean - second.mean) ** 2)
    return bool(distance < min(first.variance.sum(), second.variance.sum()) / 2)
