"""How far an estimate can be from the least Σ weights·|x| subject to ‖y − Φx‖ ≤ radius."""

import numpy as np

from swamp.checks import Array


def lower_bound(dual: Array, correlations: Array, y: Array, radius: float) -> float:
    """A value that no feasible x goes below.

    `dual` is any vector v, and `correlations` is Φᵀv / weights. By Hölder's inequality, every feasible
    x has Σ weights·|x| ≥ (yᵀv − radius·‖v‖) / ‖correlations‖∞.
    """
    largest = np.abs(correlations).max()
    return float((np.vdot(y, dual).real - radius * np.linalg.norm(dual)) / largest) if largest else -np.inf


def duality_gap(objective: float, dual: Array, correlations: Array, y: Array, radius: float) -> float:
    """An upper bound on the fraction of `objective` that a feasible x could save."""
    return 1 - lower_bound(dual, correlations, y, radius) / objective if objective else np.inf
