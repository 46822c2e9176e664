"""The one call of the spgl1 package, and the ways round two faults of its release 0.0.3."""

import logging
import sys

import numpy as np
from scipy.sparse.linalg import LinearOperator
from spgl1 import spgl1

from swamp.checks import Array
from swamp.solvers.baselines.multipliers import Product

# SPGL1 logs each line search that it retries. Its estimate is checked instead.
logging.getLogger("spgl1").addHandler(logging.NullHandler())


class _LimitReached(Exception):
    """Carries the last iterate out of SPGL1."""


def run_spgl1(
    forward: Product, transposed: Product, target: Array, bound: float, n: int, limit: int, tolerance: float
) -> tuple[Array, int]:
    """SPGL1's estimate of the least ‖x‖₁ with ‖target − forward(x)‖ ≤ bound, and its number of iterations."""
    operator = LinearOperator((target.size, n), matvec=forward, rmatvec=transposed, dtype=target.dtype)
    # SPGL1 calls np.isreal(operator).all(), which from NumPy 2.5 needs the operator to answer for itself.
    operator.imag = np.float64(np.iscomplexobj(target))
    iterations = -1

    def count(estimate: Array, weights: float) -> float:
        # SPGL1 overruns its history on reaching a limit of 10,000 or more. So it is given no limit, and
        # is stopped from the norm that it takes of its start and of each iterate.
        nonlocal iterations
        iterations += 1
        if iterations == limit:
            raise _LimitReached(estimate)
        return float(np.abs(estimate).sum())

    try:
        options = {"iter_lim": sys.maxsize, "opt_tol": tolerance, "primal_norm": count, "project": _project}
        estimate = spgl1(operator, target, sigma=bound, **options)[0]
    except _LimitReached as stop:
        estimate = stop.args[0]
    return estimate, iterations


def _project(point: Array, weights: float, radius: float) -> Array:
    """The nearest point with ‖x‖₁ ≤ radius. SPGL1's own is the same, but sorts indices, which is slower."""
    sizes = np.abs(point)
    threshold = np.max((np.cumsum(np.sort(sizes)[::-1]) - radius) / np.arange(1, point.size + 1))
    return point if threshold <= 0 else point * (1 - threshold / np.maximum(sizes, threshold))
