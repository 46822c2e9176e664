"""What the solvers that keep K coefficients share."""

import numpy as np
from scipy.linalg import get_lapack_funcs, lstsq

from swamp.checks import Array
from swamp.solvers.problem import Problem

# A unit column whose squared distance from the span of others is below this is taken to lie in it.
DEPENDENT = 1e-10


def support_size(problem: Problem, k: int | None) -> int:
    """`k`, or by default the prior's round(ρN); but no more than M, since that many fit any y."""
    m, n = problem.matrix.shape
    if k is not None and k > n:
        raise ValueError(f"k is {k}, but there are only N = {n} coefficients")
    return min(k or max(round(problem.prior.rho * n), 1), m)


def largest(values: Array, count: int) -> Array:
    """The places of the `count` values of largest size, in ascending order."""
    return np.sort(np.argpartition(-np.abs(values), min(count, values.size) - 1)[:count])


def least_squares(columns: Array, y: Array) -> Array:
    """The coefficients of unit columns that fit y best; those of least norm if the columns are dependent."""
    adjoint = columns.conj().T
    factorise, solve = get_lapack_funcs(("potrf", "potrs"), (columns,))
    factor, failed = factorise(adjoint @ columns, overwrite_a=True, clean=False)
    if failed or factor.diagonal().real.min() ** 2 < DEPENDENT:
        return np.asarray(lstsq(columns, y, cond=DEPENDENT, lapack_driver="gelsy", check_finite=False)[0])
    # The normal equations lose twice the digits that they must. One step on their residual wins those back.
    fit = solve(factor, adjoint @ y)[0]
    return np.asarray(fit + solve(factor, adjoint @ (y - columns @ fit))[0])
