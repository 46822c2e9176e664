"""Binary iterative hard thresholding (Jacques, Laska, Boufounos and Baraniuk)."""

import numpy as np

from swamp.channels.base import OneBit
from swamp.solvers.baselines.products import multiply_sparse
from swamp.solvers.design.matrix import Matrix
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.traits import traits


@traits(channel=OneBit, learns=False, copies=1, cost=1, iterations=1000)
def biht(problem: Problem) -> Result:
    """Repeat x ← the K = round(ρN) largest entries of x + Φᵀ(y − sign Φx), until all signs agree.

    From x = 0 the step size has no effect. If the signs never agree, the iterate with the fewest
    wrong ones is returned. It is scaled to the prior's norm. The default `max_iter` is 1000.
    """
    matrix, n = problem.matrix, problem.matrix.shape[1]
    transposed = Matrix(matrix.array().T)  # so that only the rows with a wrong sign are read
    zeros = n - max(round(problem.prior.rho * n), 1)
    norm = np.sqrt(n * problem.prior.power())
    iterate, best = np.zeros(n), np.zeros(n)
    mismatch, fewest, n_iter = problem.y, np.inf, 0
    while fewest > 0 and n_iter < (problem.max_iter or 1000):
        n_iter += 1
        iterate[transposed.rows] += multiply_sparse(transposed, mismatch)
        iterate[np.argpartition(np.abs(iterate), zeros)[:zeros]] = 0
        mismatch = problem.y - np.sign(multiply_sparse(matrix, iterate))
        estimate = iterate * norm / (np.linalg.norm(iterate) or 1)
        if (wrong := int(np.count_nonzero(mismatch))) < fewest:
            best, fewest = estimate, wrong
        if problem.callback:
            problem.callback(n_iter, estimate)
    return problem.result(best, "converged" if fewest == 0 else "max_iter", n_iter)
