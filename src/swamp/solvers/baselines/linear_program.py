"""ℓ1 minimisation for non-negative signals, as a linear program."""

import numpy as np
from scipy import sparse

from swamp.channels.gaussian import Gaussian
from swamp.checks import Array
from swamp.priors.base import Prior
from swamp.solvers.baselines.interior_point import interior_point
from swamp.solvers.baselines.noise import deviations
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.traits import traits

_SLACK = 5  # noise deviations that a measurement may be off by
_FEASIBLE = 1e-6  # ten times HiGHS's own tolerance, which applies after it has dropped tiny entries


@traits(channel=Gaussian, learns=False, copies=30, cost=10)
def l1_nonnegative(problem: Problem) -> Result:
    """Minimise Σx subject to x ≥ 0 and Φx = y, within the noise."""
    return _solve(problem, np.inf)


@traits(channel=Gaussian, learns=False, copies=30, cost=10)
def l1_box(problem: Problem) -> Result:
    """Minimise Σx subject to 0 ≤ x ≤ 1 and Φx = y, within the noise."""
    return _solve(problem, 1.0)


def _solve(problem: Problem, upper: float) -> Result:
    m, n = problem.matrix.shape
    matrix, y = sparse.csc_array(problem.matrix.array(), dtype=np.float64), problem.y
    slack = _SLACK * deviations(problem)
    if _are_counts(matrix.data, problem.prior, y, slack):
        y, slack = np.rint(y), np.zeros(m)
    if (np.abs(y) <= slack).all():
        return problem.result(np.zeros(n))
    # Both solvers' tolerances are absolute, so they are given rows, columns and a y whose largest entries are 1.
    rows = _largest(matrix, axis=1)
    matrix = sparse.diags_array(1 / rows) @ matrix
    columns = _largest(matrix, axis=0)
    matrix = matrix @ sparse.diags_array(1 / columns)
    size = np.max((np.abs(y) - slack) / rows)
    y, slack, units = y / (size * rows), slack / (size * rows), size / columns
    # A noisy row gets a costless variable between 0 and 1, which spans its slack.
    noisy = np.flatnonzero(slack)
    matrix = sparse.hstack([matrix, sparse.diags_array(2 * slack, format="csc")[:, noisy]], format="csr")
    shrink = 1 / np.maximum(slack, 1)
    matrix, y = sparse.diags_array(shrink) @ matrix, shrink * (y + slack)
    costs, limits = np.append(1 / columns, np.zeros(noisy.size)), np.append(upper / units, np.ones(noisy.size))
    if found := interior_point(matrix, y, costs, limits, problem.max_iter):
        return problem.result(units * found[0][:n], "converged", found[1])
    from scipy.optimize import linprog

    bounds, options = np.column_stack([np.zeros(limits.size), limits]), {"maxiter": problem.max_iter}
    solution = linprog(costs, A_eq=matrix, b_eq=y, bounds=bounds, method="highs-ipm", options=options)
    if solution.status == 2:  # SciPy's one status for an infeasible model, and for one that HiGHS refuses
        if "infeasible" not in solution.message.lower():
            raise ValueError(f"the linear program spans too many orders of magnitude for HiGHS: {solution.message}")
        raise ValueError(f"no x in [0, {upper:g}] explains y to within {_SLACK} deviations of the noise")
    estimate = np.zeros(limits.size) if solution.x is None else solution.x
    fits = solution.success and np.abs(y - matrix @ estimate).max() <= _FEASIBLE
    return problem.result(units * estimate[:n], "converged" if fits else "max_iter", int(solution.nit))


def _largest(matrix: sparse.sparray, axis: int) -> Array:
    """The largest magnitude along an axis, or 1 where there are only zeros."""
    largest = abs(matrix).max(axis=axis).toarray().ravel()
    return np.where(largest > 0, largest, 1.0)


def _are_counts(entries: Array, prior: Prior, y: Array, slack: Array) -> bool:
    """Whether Φx must be whole numbers, and the noise is small enough for rounding to remove it."""
    alphabet = prior.alphabet()
    whole = alphabet is not None and not (alphabet % 1).any() and not (entries % 1).any()
    return bool(whole and slack.max() < 0.5 and (np.abs(y - np.rint(y)) <= slack).all())
