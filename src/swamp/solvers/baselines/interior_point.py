"""Mehrotra's predictor-corrector method for a well-scaled linear program with few rows.

A random matrix has no structure for HiGHS to use, and a dense Cholesky factor is about ten times as fast.
This method only recognises an optimum: every other outcome is left to HiGHS.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from swamp.checks import Array

_MOST_ROWS = 4000  # the factor takes 130 MB
_MOST_STEPS = 40  # twice what a solvable program needs
_DENSE = 0.05  # the share of non-zeros from which dense products are faster
_RESIDUAL, _GAP = 1e-8, 1e-9  # tighter than HiGHS's tolerances
_TO_BOUNDARY = 0.995  # the part of the way to the nearest bound that a step goes
_RIDGE = 1e-13  # keeps the factor finite as the optimum makes it singular


class _Point(NamedTuple):
    """x and the rows' multipliers; the distances from x to each lower and finite upper bound, and their multipliers."""

    x: Array
    prices: Array
    margins: Array
    forces: Array


def interior_point(
    matrix: sparse.csr_array, y: Array, costs: Array, upper: Array, max_iter: int | None
) -> tuple[Array, int] | None:
    """The x of least costs·x with matrix·x = y and 0 ≤ x ≤ upper, and the steps taken; or None.

    Where several x tie, it is one in the midst of them.
    """
    m, n = matrix.shape
    if m > _MOST_ROWS:
        return None
    rows = matrix.toarray() if matrix.nnz > _DENSE * m * n else matrix
    capped, identity = np.flatnonzero(np.isfinite(upper)), sparse.eye_array(n, format="csr")
    bounds = sparse.vstack([identity, -identity[capped]], format="csr")
    start = np.minimum(upper / 2, 0.5)
    margins = np.concatenate([start, (upper - start)[capped]])
    point = _Point(start, np.zeros(m), margins, 0.5 / margins)
    with np.errstate(all="ignore"):
        for steps in range(min(max_iter or _MOST_STEPS, _MOST_STEPS) + 1):
            primal, dual = y - rows @ point.x, costs - point.prices @ rows - point.forces @ bounds
            if np.abs(dual).max() < _RESIDUAL and point.margins @ point.forces < _GAP * (costs @ point.x):
                # A bound holds where its multiplier outweighs the distance to it.
                held, x = point.margins < point.forces, point.x.copy()
                x[capped[held[n:]]], x[held[:n]] = upper[capped[held[n:]]], 0
                if np.abs(y - rows @ x).max() < _RESIDUAL:
                    return x, steps
            try:
                point = _step(rows, bounds, point, primal, dual)
            except (LinAlgError, ValueError):  # the factor broke down, or is not finite
                break
    return None


def _step(
    rows: Array | sparse.csr_array, bounds: sparse.csr_array, point: _Point, primal: Array, dual: Array
) -> _Point:
    """A Newton step on the optimality conditions, whose residuals are `primal` and `dual`."""
    x, prices, margins, forces = point
    freedom = 1 / ((forces / margins) @ abs(bounds))
    normal = (rows * freedom) @ rows.T
    normal = normal if isinstance(normal, np.ndarray) else normal.toarray()
    normal[np.diag_indices_from(normal)] *= 1 + _RIDGE
    factor = cho_factor(normal.T, lower=True, overwrite_a=True)

    def direction(change: Array) -> tuple[_Point, float, float]:
        """The direction that changes margins·forces by `change`, and the longest primal and dual steps along it."""
        pull = (change / margins) @ bounds - dual
        d_prices = cho_solve(factor, primal - rows @ (freedom * pull), check_finite=False)
        d_x = freedom * (d_prices @ rows + pull)
        d_margins = bounds @ d_x
        d_forces = (change - forces * d_margins) / margins
        return _Point(d_x, d_prices, d_margins, d_forces), _longest(margins, d_margins), _longest(forces, d_forces)

    products = margins * forces
    trial, ahead, dual_ahead = direction(-products)
    centring = ((margins + ahead * trial.margins) @ (forces + dual_ahead * trial.forces) / products.sum()) ** 3
    move, ahead, dual_ahead = direction(centring * products.mean() - products - trial.margins * trial.forces)
    return _Point(
        x + ahead * move.x,
        prices + dual_ahead * move.prices,
        margins + ahead * move.margins,
        forces + dual_ahead * move.forces,
    )


def _longest(values: Array, change: Array) -> float:
    return float(1 / max(1, np.max(-change / values) / _TO_BOUNDARY))
