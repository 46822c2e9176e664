"""How far an estimate can be from the least Σ weights·|x| subject to ‖y − Φx‖ ≤ radius."""

from collections.abc import Callable

import numpy as np

from swamp.checks import Array

Product = Callable[[Array], Array]

# The search's step, in units of the largest coefficient, and its length: a minimiser is usually shown within 100.
_STEP, _SEARCH_ITERATIONS = 10, 200


def duality_gap(objective: float, dual: Array, correlations: Array, y: Array, radius: float) -> float:
    """An upper bound on the fraction of `objective` that a feasible x could save.

    `dual` is any vector v, and `correlations` is Φᵀv / weights. By Hölder's inequality, every feasible
    x has Σ weights·|x| ≥ (yᵀv − radius·‖v‖) / ‖correlations‖∞.
    """
    largest = np.abs(correlations).max()
    if not (largest and objective):
        return np.inf
    return float(1 - (np.vdot(y, dual).real - radius * np.linalg.norm(dual)) / largest / objective)


def is_near_least(
    estimate: Array, forward: Product, transposed: Product, y: Array, radius: float, tolerance: float
) -> bool:
    """Whether products with Φ can show that the duality gap of ‖estimate‖₁ is within `tolerance`.

    The residual is the dual vector of the exact minimiser, but a poor one for a point near it. So it is improved
    by a step of the augmented Lagrangian method: L-BFGS on the dual, with a penalty for |Φᵀv| > 1.
    """
    from scipy.optimize import minimize

    objective, residual = float(np.abs(estimate).sum()), y - forward(estimate)
    step, least = _STEP * np.abs(estimate).max(), np.inf

    def loss(parts: Array) -> tuple[float, Array]:
        nonlocal least
        dual = parts.view(y.dtype)  # L-BFGS sees a complex number as two real ones
        correlations, size = transposed(dual), np.linalg.norm(dual)
        least = min(least, duality_gap(objective, dual, correlations, y, radius))
        excess = estimate / step + correlations
        excess -= excess / np.maximum(np.abs(excess), 1)
        slope = (y - radius * dual / (size or 1)) / step
        return (np.vdot(excess, excess) / 2 - np.vdot(slope, dual)).real, (forward(excess) - slope).view(np.float64)

    def stop_once_shown(_: Array) -> None:
        if least <= tolerance:
            raise StopIteration

    start = residual / (np.abs(transposed(residual)).max() or 1)
    options = {"maxiter": _SEARCH_ITERATIONS, "ftol": 0, "gtol": 0}
    minimize(loss, start.view(np.float64), jac=True, method="L-BFGS-B", callback=stop_once_shown, options=options)
    return least <= tolerance
