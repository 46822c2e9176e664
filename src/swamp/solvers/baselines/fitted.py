"""The result of a solver that can do without a prior and a noise level."""

from dataclasses import replace

import numpy as np

from swamp.checks import Array
from swamp.solvers.baselines.products import multiply_sparse
from swamp.solvers.design.matrix import squared_norm
from swamp.solvers.problem import Problem, guess_prior
from swamp.solvers.result import Result, Status


def fitted(problem: Problem, estimate: Array, status: Status, n_iter: int) -> Result:
    """`problem.result`, with the models that were left to learn read off the estimate and its residual."""
    result = problem.result(estimate, status, n_iter)
    (m, n), count = problem.matrix.shape, int(np.count_nonzero(estimate))
    if status == "diverged":
        return result
    if learned := problem.prior_to_learn:
        learned = replace(learned, given={"rho": max(count, 0.5) / n, **learned.given})
        result = replace(result, prior=guess_prior(learned, (m, n), squared_norm(estimate) / n))
    if learned := problem.channel_to_learn:
        noise = squared_norm(problem.y - multiply_sparse(problem.matrix, estimate)) / max(m - count, 1)
        result = replace(result, channel=learned.family.guess(problem.y, noise, dict(learned.given)))
    return result
