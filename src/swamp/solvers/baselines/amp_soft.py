"""Approximate message passing with a soft threshold (Donoho, Maleki and Montanari)."""

import numpy as np

from swamp.channels.gaussian import Gaussian
from swamp.checks import Array
from swamp.solvers.baselines.fitted import fitted
from swamp.solvers.baselines.unit_columns import UnitColumns
from swamp.solvers.design.matrix import squared_norm
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.traits import traits
from swamp.theory.thresholds import minimax_threshold

# The residual of a run that works ends below y. One of this many times its mean square has blown up.
_BLOWN_UP = 1000
_ITERATIONS = 500
# At N = 500, about one run in 200 ends up swinging between two poor estimates. A step that undoes this share of the
# one before shows that, and this much damping stops it.
_SWING, _DAMPING = 0.9, 0.3


@traits(
    channel=Gaussian,
    learns=False,
    needs_no_model_with="threshold",
    ranges={"threshold": "(0, inf)", "damping": "[0, 1)"},
    operators=True,
    takes_complex=True,
)
def amp_soft(problem: Problem, *, threshold: float | None = None, damping: float | None = None) -> Result:
    """Repeat x ← η(x + Φᵀr) and r ← y − Φx + r·‖x‖₀/M, where η moves each entry towards zero.

    A fixed point minimises the Lasso for some penalty. Like `amp`, it needs entries that are independent
    and have no mean.

    Parameters
    ----------
    threshold : float, optional
        How far η moves an entry, in deviations ‖r‖/√M. By default it is the one whose worst error
        over all signals of the prior's density is least: 1.14 at ρ = 0.1.
    damping : float, optional
        The share of x and r that an update keeps, which changes no fixed point. By default there is none
        unless the estimate starts to swing to and fro.
    """
    system = UnitColumns(problem, each=False)
    threshold = threshold or minimax_threshold(problem.prior.rho, problem.prior.is_complex)
    (m, n), y = system.shape, system.y
    state, residual, change, share = np.zeros(n, y.dtype), y, np.zeros(n), damping or 0.0
    tolerance = problem.tol and max(problem.tol, system.rounding)
    for n_iter in range(1, (problem.max_iter or _ITERATIONS) + 1):
        level = threshold * np.sqrt(squared_norm(residual) / m)
        estimate, slopes = _shrink(state + system.correlate(residual), level)
        change, before = estimate - state, change
        if damping is None and np.vdot(change, before).real < -_SWING * squared_norm(before):
            share = _DAMPING
        residual = (1 - share) * (y - system.multiply(estimate) + slopes / m * residual) + share * residual
        if not squared_norm(residual) <= _BLOWN_UP * squared_norm(y):
            return fitted(problem, state * system.factors, "diverged", n_iter)
        state = estimate - share * change
        if problem.callback:
            problem.callback(n_iter, estimate * system.factors)
        if tolerance and squared_norm(change) <= tolerance**2 * squared_norm(estimate):
            return fitted(problem, estimate * system.factors, "converged", n_iter)
    return fitted(problem, estimate * system.factors, "max_iter", n_iter)


def _shrink(noisy: Array, level: float) -> tuple[Array, float]:
    """η of each entry, and the sum of its slopes. Across a complex number's own direction, a slope is below 1."""
    sizes, estimate = np.abs(noisy), np.zeros_like(noisy)
    support = np.flatnonzero(sizes > level)
    losses = level / sizes[support]
    estimate[support] = noisy[support] * (1 - losses)
    return estimate, support.size - np.iscomplexobj(noisy) * float(losses.sum()) / 2
