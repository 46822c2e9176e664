"""The adaptive Lasso (Zou) and ℓp regression, as weighted Lasso paths from scikit-learn's exact homotopy.

Each returns the point where the residual is that of the noise, and passes every knot of its last
path to the callback.
"""

import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import lars_path

from swamp.channels.gaussian import Gaussian
from swamp.checks import Array
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.traits import traits

_COPIES = 8


@traits(channel=Gaussian, learns=False, ranges={"exponent": "[0, inf)"}, dense_copies=_COPIES, cost=30)
def adaptive_lasso(problem: Problem, *, exponent: float = 0.1) -> Result:
    """The Lasso with the weights (|x̂| + ε)^−exponent, where x̂ is the plain Lasso's estimate.

    ε is a thousandth of x̂'s root mean square, so that a coefficient it missed can still enter.
    """
    return _reweight(problem, exponent, [1e-3])


@traits(channel=Gaussian, learns=False, ranges={"p": "(0, 1]"}, dense_copies=_COPIES, cost=90)
def lp(problem: Problem, *, p: float = 0.5, rounds: int = 6) -> Result:
    """A local minimum of the penalty Σ (|x| + ε)^p, by `rounds` of reweighted ℓ1 from the Lasso.

    ε falls geometrically from the estimate's root mean square to a hundredth of it.
    """
    return _reweight(problem, 1 - p, np.geomspace(1, 1e-2, rounds).tolist())


def _reweight(problem: Problem, exponent: float, smoothings: list[float]) -> Result:
    assert isinstance(problem.channel, Gaussian)
    m, n = problem.matrix.shape
    deviations = np.sqrt(np.broadcast_to(np.maximum(problem.channel.variance, problem.least_variance), m))
    matrix, y = problem.matrix.dense("a Lasso path", _COPIES) / deviations[:, None], problem.y / deviations
    limit = problem.max_iter or 10 * min(m, n)
    path, estimate, fits = _path(matrix, y, np.ones(n), limit)
    for smoothing in smoothings:
        if estimate.any():
            scales = (np.abs(estimate) / np.sqrt(np.mean(estimate**2)) + smoothing) ** exponent
            path, estimate, fits = _path(matrix, y, scales, limit)
    if problem.callback:
        for knot, point in enumerate(path.T, start=1):
            problem.callback(knot, point)
    return problem.result(estimate, "converged" if fits else "max_iter", path.shape[1])


def _path(matrix: Array, y: Array, scales: Array, limit: int) -> tuple[Array, Array, bool]:
    """The path of the penalty Σ |x|/scales for unit noise, its point with ‖residual‖² = M, and if it has one."""
    m, n = matrix.shape
    scaled = matrix * scales
    norm = np.linalg.norm(scaled) / np.sqrt(n)
    scaled /= norm
    # With unit columns and unit noise the best penalty is about 1, so the path ends well past it.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        knots = lars_path(scaled, y, method="lasso", max_iter=limit, alpha_min=0.05 / m)[2]
    path = knots * (scales / norm)[:, None]
    misfits = np.sum((y[:, None] - matrix @ path) ** 2, axis=0)
    fits = bool((misfits <= m).any())
    return path, path[:, np.argmax(misfits <= m) if fits else np.argmin(misfits)], fits
