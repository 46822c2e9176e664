"""Approximate message passing with a soft threshold (Donoho, Maleki and Montanari)."""

import numpy as np

from swamp.channels.gaussian import Gaussian
from swamp.solvers.baselines.fitted import fitted
from swamp.solvers.baselines.unit_columns import UnitColumns
from swamp.solvers.matrix import squared_norm
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.traits import traits
from swamp.theory.thresholds import minimax_threshold

# The residual of a run that works ends below y. One of this many times its mean square has blown up.
_BLOWN_UP = 1000
_ITERATIONS = 500


@traits(
    channel=Gaussian,
    learns=False,
    needs_no_model_with="threshold",
    ranges={"threshold": "(0, inf)"},
    operators=True,
    takes_complex=True,
)
def amp_soft(problem: Problem, *, threshold: float | None = None) -> Result:
    """Repeat x ← η(x + Φᵀr) and r ← y − Φx + r·‖x‖₀/M, where η moves each entry towards zero.

    A fixed point minimises the Lasso for some penalty. Like `amp`, it needs entries that are independent
    and have no mean.

    Parameters
    ----------
    threshold : float, optional
        How far η moves an entry, in deviations ‖r‖/√M. By default it is the one whose worst error
        over all signals of the prior's density is least: 1.14 at ρ = 0.1.
    """
    system, is_complex = UnitColumns(problem, each=False), problem.prior.is_complex
    threshold = threshold or minimax_threshold(problem.prior.rho, is_complex)
    (m, n), y = system.shape, system.y
    estimate, residual = np.zeros(n, y.dtype), y
    tolerance = problem.tol and max(problem.tol, system.rounding)
    for n_iter in range(1, (problem.max_iter or _ITERATIONS) + 1):
        noisy, level = estimate + system.correlate(residual), threshold * np.sqrt(squared_norm(residual) / m)
        sizes = np.abs(noisy)
        support = np.flatnonzero(sizes > level)
        losses, before, estimate = level / sizes[support], estimate, np.zeros(n, y.dtype)
        estimate[support] = noisy[support] * (1 - losses)
        # This sums the slope of η. Across a complex number's own direction that is below 1.
        slopes = support.size - is_complex * losses.sum() / 2
        residual = y - system.multiply(estimate) + slopes / m * residual
        if not squared_norm(residual) <= _BLOWN_UP * squared_norm(y):
            return fitted(problem, before * system.factors, "diverged", n_iter)
        if problem.callback:
            problem.callback(n_iter, estimate * system.factors)
        if tolerance and squared_norm(estimate - before) <= tolerance**2 * squared_norm(estimate):
            return fitted(problem, estimate * system.factors, "converged", n_iter)
    return fitted(problem, estimate * system.factors, "max_iter", n_iter)
