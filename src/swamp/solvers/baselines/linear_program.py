"""ℓ1 minimisation for non-negative signals, as a linear program solved by HiGHS."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from swamp.channels.gaussian import Gaussian
from swamp.priors.base import Prior
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.traits import traits

_SLACK = 5  # noise deviations that a measurement may be off by


@traits(channel=Gaussian, learns=False, copies=30, cost=30)
def l1_nonnegative(problem: Problem) -> Result:
    """Minimise Σx subject to x ≥ 0 and Φx = y, within the noise."""
    return _solve(problem, np.inf)


@traits(channel=Gaussian, learns=False, copies=30, cost=30)
def l1_box(problem: Problem) -> Result:
    """Minimise Σx subject to 0 ≤ x ≤ 1 and Φx = y, within the noise."""
    return _solve(problem, 1.0)


def _solve(problem: Problem, upper: float) -> Result:
    assert isinstance(problem.channel, Gaussian)
    m, n = problem.matrix.shape
    matrix, y = sparse.csc_array(problem.matrix.array(), dtype=np.float64), problem.y
    slack = np.broadcast_to(_SLACK * np.sqrt(problem.channel.variance), m)
    if _are_counts(matrix.data, problem.prior, y, slack):
        y, slack = np.rint(y), np.zeros(m)
    solution = linprog(
        np.concatenate([np.ones(n), np.zeros(m)]),
        A_eq=sparse.hstack([matrix, sparse.eye_array(m)]),
        b_eq=y,
        bounds=np.vstack([np.tile([0, upper], (n, 1)), np.column_stack([-slack, slack])]),
        method="highs-ipm",
        options={"maxiter": problem.max_iter},
    )
    if solution.status == 2:
        raise ValueError(f"no x in [0, {upper:g}] explains y to within {_SLACK} deviations of the noise")
    estimate = np.zeros(n) if solution.x is None else solution.x[:n]
    return problem.result(estimate, "converged" if solution.success else "max_iter", int(solution.nit))


def _are_counts(entries: np.ndarray, prior: Prior, y: np.ndarray, slack: np.ndarray) -> bool:
    """Whether Φx must be whole numbers, and the noise is small enough for rounding to remove it."""
    alphabet = prior.alphabet()
    whole = alphabet is not None and not (alphabet % 1).any() and not (entries % 1).any()
    return bool(whole and slack.max() < 0.5 and (np.abs(y - np.rint(y)) <= slack).all())
