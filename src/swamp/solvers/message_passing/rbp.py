"""Relaxed belief propagation, of which AMP and SwAMP are the O(N + M) approximations."""

from collections.abc import Iterator

import numpy as np

from swamp.memory import require_memory
from swamp.solvers.kernels.relaxed_bp import pass_messages, sum_messages
from swamp.solvers.message_passing.annealing import Annealing
from swamp.solvers.message_passing.iterate import Step, iterate
from swamp.solvers.message_passing.sign_blind import retrieves_phase
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.traits import traits


@traits(ranges={"damping": "[0, 1)"}, copies=2, cost=100, groups=True)
@retrieves_phase
def rbp(
    problem: Problem,
    *,
    sequential: bool = True,
    anneal: bool = False,
    damping: float = 0.0,
    stop_on_stall: bool = False,
) -> Result:
    """Keep a mean and a variance for every stored entry of the matrix: 16 bytes each.

    Parameters
    ----------
    sequential : bool
        Update one coefficient's messages at a time, in random order; if false, all at once.
    anneal, damping, stop_on_stall
        As for SwAMP.
    """
    matrix, n = problem.matrix, problem.matrix.shape[1]
    starts = matrix.storage[2].astype(np.int64) if matrix.sparse else np.arange(n + 1) * matrix.stored_rows
    require_memory(16 * int(starts[-1]), "the messages of r-BP", "method 'swamp' needs only O(N + M)")

    def steps() -> Iterator[Step]:
        prior, channel, annealing = problem.prior, problem.channel, Annealing(problem, anneal)
        beliefs, omega, variance = problem.start()
        messages = np.repeat([beliefs.mean, beliefs.variance], np.diff(starts), axis=1)
        incoming = np.empty((2, matrix.stored_rows))
        while True:
            residual, noise = channel.linearise(problem.y, omega, variance)
            measured, noise = omega + residual, annealing.assumed(noise)
            read = matrix.pad(residual, np.float64), matrix.pad(variance, np.float64)
            written = read if sequential else (read[0].copy(), read[1].copy())
            rows = (matrix.pad(noise + problem.least_variance, np.float64, fill=1), *read, *written, incoming)
            order, model = problem.rng.permutation(n), (prior.compiled, problem.compiled_groups)
            pass_messages(matrix.storage, starts, order, *model, beliefs.table, messages, rows, 1.0 - damping)
            yield Step(beliefs, prior, channel, 1.0 - damping)

            sums = np.zeros((2, matrix.stored_rows))
            sum_messages(matrix.storage, starts, messages, sums[0], sums[1])
            omega, variance = sums[0, matrix.rows], np.maximum(sums[1, matrix.rows], problem.least_variance)
            annealing.cool(measured - omega, noise, variance)
            prior = problem.learn_prior(prior, beliefs)
            channel = problem.learn_channel(channel, omega, variance)

    return iterate(problem, steps(), stop_on_stall=stop_on_stall)
