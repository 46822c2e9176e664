"""The default: SwAMP, and stronger but dearer solvers only where the data show that it fell short."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from swamp.channels.gaussian import Gaussian
from swamp.memory import memory_limit
from swamp.solvers.matrix import Matrix
from swamp.solvers.message_passing.spectrum import DENSE_COPIES, Spectrum
from swamp.solvers.message_passing.swept import swamp
from swamp.solvers.message_passing.vamp import solve_vamp, vamp
from swamp.solvers.message_passing.whitened import solve_whitened
from swamp.solvers.operator import Operator
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.traits import traits

# A sparse matrix with more entries than this, zeros included, is never made dense.
_LARGEST_TO_DENSIFY = 2**22


@traits(copies=DENSE_COPIES, cost=20, operators=True)
def auto(problem: Problem) -> Result:
    """Return the first result that is conclusive, or else the most credible; see docs/choosing.md."""
    if isinstance(problem.matrix, Operator):
        return replace(vamp(problem), method="vamp")
    first = _Attempt(problem, replace(swamp(problem), method="swamp"))
    if first.conclusive or (first.result.status != "diverged" and _looks_independent(problem)):
        return first.result
    attempts = []
    for method, result in _escalate(problem):
        attempt = _Attempt(problem, replace(result, method=method))
        if first.sound and attempt.sound and _agree(first.result, result):
            return first.result
        if attempt.conclusive:
            return attempt.result
        attempts.append(attempt)
    attempts.append(first)
    sound = [attempt for attempt in attempts if attempt.sound]
    return (sound[0] if sound else min(attempts, key=lambda attempt: attempt.misfit)).result


def _escalate(problem: Problem) -> Iterator[tuple[str, Result]]:
    """The other solvers' results, in the order of preference."""
    gaussian, entries = (
        isinstance(problem.channel, Gaussian),
        problem.matrix.shape[0] * problem.matrix.shape[1],
    )
    if entries <= (_LARGEST_TO_DENSIFY if problem.matrix.sparse else memory_limit() / (16 * DENSE_COPIES)):
        spectrum = Spectrum(problem)
        yield "vamp", solve_vamp(problem, spectrum)
        if gaussian:
            yield "swamp_whitened", solve_whitened(problem, spectrum)
    if gaussian and not problem.channel_to_learn:
        yield "swamp", swamp(problem, anneal=False)
    yield "swamp", swamp(problem, damping=0.5)


class _Attempt:
    """A result, judged from the data alone.

    Attributes
    ----------
    sound : bool
        It converged, and fits y as well as the noise allows.
    conclusive : bool
        It fits, and is so sharp that no other solver could do much better.
    misfit : float
        Ranks results that are neither; lower is better.
    """

    def __init__(self, problem: Problem, result: Result) -> None:
        self.result, self.sound, self.conclusive, self.misfit = result, False, False, np.inf
        if result.status == "diverged":
            return
        y, channel, settled = problem.y, result.channel, result.status == "converged"
        projection, variance = problem.matrix.project(result.mean, result.variance)
        variance += problem.least_variance
        if isinstance(channel, Gaussian):
            # The tolerance and rounding leave a residual of their own, which matters without noise.
            resolution = (100 * max(problem.tol, float(np.finfo(problem.matrix.dtype).eps))) ** 2
            noise = channel.variance + min(resolution, 1e-9) * np.mean(y**2) + problem.least_variance
            fits = np.mean((y - projection) ** 2 / noise) < 1 + 5 * np.sqrt(2 / y.size)
            if problem.channel_to_learn:  # any residual can be called noise, so only a tiny one is proof
                sharp = np.mean(noise + variance) < 1e-4 * np.var(y)
            else:
                sharp = np.mean(variance / noise) < 30
            self.misfit = float(np.mean((y - projection) ** 2 + variance))
            self.conclusive = bool(fits and sharp and (settled or problem.tol == 0))
        else:
            evidence = channel.log_evidence(y, projection, variance)
            drawn = channel.sample(problem.rng, problem.rng.normal(projection, np.sqrt(variance)))
            typical = channel.log_evidence(drawn, projection, variance)
            fits = evidence.mean() >= typical.mean() - 5 * (typical.std() + 1e-3) / np.sqrt(y.size)
            self.misfit = -float(evidence.mean())
            self.conclusive = bool(fits and settled)
        self.sound = bool(fits and settled)


def _agree(first: Result, second: Result) -> bool:
    """Whether two estimates differ by less than half the error that either expects."""
    return bool(np.sum((first.mean - second.mean) ** 2) < min(first.variance.sum(), second.variance.sum()) / 2)


def _looks_independent(problem: Problem) -> bool:
    """Whether the largest singular value is that of independent zero-mean entries, where SwAMP is optimal."""
    matrix: Matrix = problem.matrix
    m, n = matrix.shape
    edge = np.sqrt(matrix.row_squares.sum() / (m * n)) * (np.sqrt(m) + np.sqrt(n))
    vector = problem.rng.standard_normal(n)
    for _ in range(6):
        vector = matrix.multiply_transposed(matrix.multiply(vector / np.linalg.norm(vector)) / edge) / edge
    return bool(np.linalg.norm(vector) < 1.02)
