"""Basis pursuit denoising by SPGL1 (van den Berg and Friedlander)."""

import logging

import numpy as np
from scipy.sparse.linalg import LinearOperator
from spgl1 import spgl1

from swamp.channels.gaussian import Gaussian
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.traits import traits

# SPGL1 logs each line search that it retries. Its exit state is reported instead.
logging.getLogger("spgl1").addHandler(logging.NullHandler())

_FOUND = (1, 2, 7)  # its exit states for a root, a basis pursuit solution, and a point inside the bound


@traits(channel=Gaussian, learns=False, ranges={"opt_tol": "(0, 1)"}, cost=2, iterations=5000)
def l1(problem: Problem, *, opt_tol: float = 1e-6) -> Result:
    """Minimise ‖x‖₁ subject to Σ (y − Φx)²/Δ ≤ M.

    The status is "converged" only if SPGL1 reports a solution and the residual, computed again
    here, meets the bound. The default `max_iter` is SPGL1's, 10 M.

    Parameters
    ----------
    opt_tol : float
        SPGL1's optimality tolerance, which takes the place of `tol`.
    """
    assert isinstance(problem.channel, Gaussian)
    matrix, (m, n) = problem.matrix, problem.matrix.shape
    if not problem.y.any():
        return problem.result(np.zeros(n))
    # SPGL1's tolerances are absolute, so it is given columns of about unit norm, and y of unit size.
    variances = np.broadcast_to(np.maximum(problem.channel.variance, problem.least_variance), m)
    weights = 1 / np.sqrt(variances)
    weights /= np.sqrt(weights**2 @ matrix.row_squares / n)
    size = float(np.sqrt(np.mean((weights * problem.y) ** 2)))
    target, bound = weights * problem.y / size, float(np.sqrt(weights**2 @ variances)) / size
    operator = LinearOperator(
        (m, n),
        matvec=lambda x: weights * matrix.multiply(x),
        rmatvec=lambda residual: matrix.multiply_transposed(weights * residual),
        dtype=np.float64,
    )
    estimate, _, _, info = spgl1(operator, target, sigma=bound, iter_lim=problem.max_iter, opt_tol=opt_tol)
    fits = np.linalg.norm(target - operator @ estimate) <= 1.01 * bound + 2e-6 * np.sqrt(m)
    solved = fits and (info["stat"] in _FOUND or bound >= np.sqrt(m))
    return problem.result(size * estimate, "converged" if solved else "max_iter", int(info["niters"]))
