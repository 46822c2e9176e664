"""Subspace pursuit (Dai and Milenkovic)."""

import numpy as np

from swamp.channels.gaussian import Gaussian
from swamp.memory import require_memory
from swamp.solvers.baselines.fitted import fitted
from swamp.solvers.baselines.support import largest, least_squares, support_size
from swamp.solvers.baselines.unit_columns import UnitColumns
from swamp.solvers.design.matrix import squared_norm
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.traits import traits

_ITERATIONS = 100  # it rarely needs 20


@traits(
    channel=Gaussian,
    learns=False,
    needs_no_model_with="k",
    dense_copies=2,
    cost=10,
    iterations=_ITERATIONS,
    operators=True,
    takes_complex=True,
)
def subspace_pursuit(problem: Problem, *, k: int | None = None) -> Result:
    """Add the `k` columns that correlate most with the residual, fit y, keep the `k` largest, and fit again.

    It stops when that no longer lowers the residual. The default `max_iter` is 100.

    Parameters
    ----------
    k : int, optional
        The number of non-zeros. By default it is the prior's round(ρN).
    """
    system, k = UnitColumns(problem), support_size(problem, k)
    (m, n), y = system.shape, system.y
    require_memory(y.itemsize * 4 * k * (m + k), f"subspace pursuit with k = {k}", "method 'niht' needs no copy")
    estimate, support, residual = np.zeros(n, y.dtype), np.zeros(0, np.intp), y
    for n_iter in range(1, (problem.max_iter or _ITERATIONS) + 1):
        candidates = np.union1d(support, largest(system.correlate(residual), k))
        columns = system.take(candidates)
        kept = largest(least_squares(columns, y), k)
        fit = least_squares(columns := columns[:, kept], y)
        left = y - columns @ fit
        if squared_norm(left) >= squared_norm(residual) or np.array_equal(candidates[kept], support):
            return fitted(problem, estimate, "converged", n_iter - 1)
        estimate, support, residual = np.zeros(n, y.dtype), candidates[kept], left
        estimate[support] = fit * system.factors[support]
        if problem.callback:
            problem.callback(n_iter, estimate)
        if squared_norm(residual) <= system.rounding**2 * squared_norm(y):
            return fitted(problem, estimate, "converged", n_iter)
    return fitted(problem, estimate, "max_iter", n_iter)
