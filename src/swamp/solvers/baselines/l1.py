"""Basis pursuit denoising by SPGL1 (van den Berg and Friedlander)."""

from dataclasses import replace

import numpy as np

from swamp.channels.gaussian import Gaussian
from swamp.checks import Array
from swamp.solvers.baselines.duality import is_near_least
from swamp.solvers.baselines.noise import deviations
from swamp.solvers.baselines.products import multiply_sparse
from swamp.solvers.baselines.spgl1_adapter import run_spgl1
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.traits import traits

_GAP = 1e-4  # at ten times this, the MSE can be a thousand times the minimiser's


@traits(
    channel=Gaussian,
    learns=False,
    ranges={"opt_tol": "(0, 1)"},
    cost=2,
    iterations=5000,
    operators=True,
    takes_complex=True,
)
def l1(problem: Problem, *, opt_tol: float = 1e-6) -> Result:
    """Minimise ‖x‖₁ subject to Σ (y − Φx)²/Δ ≤ M.

    The status is "converged" only if SPGL1 stops by itself, the residual meets the bound, and a duality
    gap shows ‖x‖₁ to be within 0.01% of the least. On a hard matrix SPGL1 often stops short of that, and
    the status is "max_iter"; method "lasso" is exact. The default `max_iter` is SPGL1's, 10 M.

    Parameters
    ----------
    opt_tol : float
        SPGL1's optimality tolerance, which takes the place of `tol`.
    """
    matrix, (m, n) = problem.matrix, problem.matrix.shape
    noise = deviations(problem)
    if np.sum(np.abs(problem.y / noise) ** 2) <= m:
        return problem.result(np.zeros(n))
    # SPGL1's tolerances are absolute, so it is given columns of about unit norm, and y of unit size.
    weights = noise.min() / noise
    weights /= np.sqrt(weights**2 @ matrix.row_squares / n)
    size = float(np.sqrt(np.mean(np.abs(weights * problem.y) ** 2)))
    target, bound = weights * problem.y / size, float(np.linalg.norm(weights * noise)) / size

    def forward(estimate: Array) -> Array:
        return weights * multiply_sparse(matrix, estimate)

    def transposed(residual: Array) -> Array:
        return matrix.multiply_transposed(weights * residual)

    limit = problem.max_iter or 10 * m
    estimate, n_iter = run_spgl1(forward, transposed, target, bound, n, limit, opt_tol)
    fits = np.linalg.norm(target - forward(estimate)) <= 1.01 * bound + 2e-6 * np.sqrt(m)
    if n_iter == limit:
        return problem.result(size * estimate, "max_iter", n_iter)
    if fits and is_near_least(estimate, forward, transposed, target, bound, _GAP):
        return problem.result(size * estimate, "converged", n_iter)
    doubt = "SPGL1 stopped at a point that is not shown to be the minimiser. Method 'lasso' is exact."
    return replace(problem.result(size * estimate, "max_iter", n_iter), doubts=(doubt,))
