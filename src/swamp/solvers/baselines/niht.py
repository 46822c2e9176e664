"""Normalised iterative hard thresholding (Blumensath and Davies)."""

import numpy as np

from swamp.channels.gaussian import Gaussian
from swamp.solvers.baselines.fitted import fitted
from swamp.solvers.baselines.support import largest, support_size
from swamp.solvers.baselines.unit_columns import UnitColumns
from swamp.solvers.design.matrix import squared_norm
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.traits import traits

# A step that changes the support must be within this share of the longest that is sure to lower the residual.
_SAFE = 0.99
_ITERATIONS = 1000


@traits(
    channel=Gaussian, learns=False, needs_no_model_with="k", iterations=_ITERATIONS, operators=True, takes_complex=True
)
def niht(problem: Problem, *, k: int | None = None) -> Result:
    """Repeat x ← the `k` largest entries of x + μ Φᵀ(y − Φx).

    μ is the best step for the present support, and is halved until it is safe if that support changes.
    The default `max_iter` is 1000.

    Parameters
    ----------
    k : int, optional
        The number of non-zeros. By default it is the prior's round(ρN).
    """
    system, k = UnitColumns(problem), support_size(problem, k)
    estimate, residual = np.zeros(system.shape[1], system.y.dtype), system.y
    tolerance = problem.tol and max(problem.tol, system.rounding)
    for n_iter in range(1, (problem.max_iter or _ITERATIONS) + 1):
        gradient = system.correlate(residual)
        if n_iter == 1:
            support = largest(gradient, k)
        direction = np.zeros_like(gradient)
        direction[support] = gradient[support]
        image = system.multiply(direction)
        step = squared_norm(direction) / squared_norm(image) if image.any() else 1.0
        while True:
            moved = estimate + step * gradient
            kept = largest(moved, k)
            change = -estimate
            change[kept] += moved[kept]
            same = np.array_equal(kept, support)
            shift = step * image if same else system.multiply(change)
            if same or not step * squared_norm(shift) > _SAFE * squared_norm(change):
                break
            step /= 2
        estimate, residual, support = estimate + change, residual - shift, kept
        if problem.callback:
            problem.callback(n_iter, estimate * system.factors)
        if tolerance and squared_norm(change) <= tolerance**2 * squared_norm(estimate):
            return fitted(problem, estimate * system.factors, "converged", n_iter)
    return fitted(problem, estimate * system.factors, "max_iter", n_iter)
