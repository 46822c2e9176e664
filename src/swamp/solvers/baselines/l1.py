"""Basis pursuit denoising by SPGL1 (van den Berg and Friedlander)."""

from dataclasses import replace
from functools import partial

import numpy as np

from swamp.channels.gaussian import Gaussian
from swamp.solvers.baselines.line_products import LineProducts, is_worth_it
from swamp.solvers.baselines.multipliers import Multipliers, Product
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

    The status is "converged" only if the residual meets the bound, and a duality gap shows ‖x‖₁ to be within
    0.01% of the least. Where SPGL1 stops short of that, the method of multipliers goes on from its estimate.
    On a hard matrix the two may use up `max_iter`, whose default is SPGL1's, 10 M; method "lasso" is exact.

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

    def weighted(forward: Product, transposed: Product) -> tuple[Product, Product]:
        return lambda estimate: weights * forward(estimate), lambda residual: transposed(weights * residual)

    products = quick = weighted(partial(multiply_sparse, matrix), matrix.multiply_transposed)
    if is_worth_it(matrix, problem.y):
        line = LineProducts(matrix)
        quick = weighted(line.multiply, line.multiply_transposed)
    limit = problem.max_iter or 10 * m
    estimate, n_iter = run_spgl1(*quick, target, bound, n, limit, opt_tol)
    if n_iter == limit:
        return problem.result(size * estimate, "max_iter", n_iter)
    search = Multipliers(estimate, *products, target, bound, _GAP)
    search.step()  # it mostly shows that SPGL1 was right, and so does not count
    while not search.shown and n_iter < limit:
        n_iter += search.step(limit - n_iter)
    if search.shown:
        return problem.result(size * search.best, "converged", n_iter)
    doubt = "The estimate is not shown to be the minimiser. Raise max_iter, or use method 'lasso', which is exact."
    return replace(problem.result(size * search.best, "max_iter", n_iter), doubts=(doubt,))
