"""How far an estimate can be from the least Σ weights·|x| subject to ‖y − Φx‖ ≤ radius."""

import numpy as np

from swamp.checks import Array


def duality_gap(objective: float, dual: Array, correlations: Array, y: Array, radius: float) -> float:
    """An upper bound on the fraction of `objective` that a feasible x could save.

    `dual` is any vector v, and `correlations` is Φᵀv / weights. By Hölder's inequality, every feasible
    x has Σ weights·|x| ≥ (yᵀv − radius·‖v‖) / ‖correlations‖∞.
    """
    largest = np.abs(correlations).max()
    if not (largest and objective):
        return np.inf
    return float(1 - (y @ dual - radius * np.linalg.norm(dual)) / largest / objective)
