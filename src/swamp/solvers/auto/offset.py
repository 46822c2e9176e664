"""Look for an intercept that a solve was not asked to fit."""

import numpy as np

from swamp.checks import Array
from swamp.solvers.auto.diagnosis import Diagnosis
from swamp.solvers.design.operator import Operator

# Columns are refitted, at most this many, if the support holds this share of a constant.
_MOST_REFITTED, _ABSORBED = 500, 0.5


def missing_intercept(found: Diagnosis) -> float:
    """The size of the intercept that y calls for, in standard errors.

    Columns with a mean can stand in for an intercept, so where they may have, it is fitted together with them.
    """
    matrix, result, weights = found.problem.matrix, found.result, found.noise.min() / found.noise
    chances, sums = result.probability_nonzero, matrix.multiply_transposed(weights)
    absorbed = chances @ np.abs(sums) ** 2 / (weights.sum() * (weights @ matrix.row_squares) / sums.size)
    if absorbed <= _ABSORBED or found.sharp or isinstance(matrix, Operator):
        return _size(found, weights, sums, recall=False)
    likeliest = np.argsort(-chances)[: min(found.likely.size, 2 * weights.size // 3, _MOST_REFITTED)]
    size = _size_beside(found, weights, likeliest, recall=False)
    if found.problem.prior.moments()[0] == 0:  # many faint effects that all push one way are an intercept too
        size = max(size, _size_beside(found, weights, likeliest[chances[likeliest] > 0.95], recall=True))
    return size


def _size_beside(found: Diagnosis, weights: Array, refitted: Array, recall: bool) -> float:
    """`_size`, for the part of a constant that the refitted columns leave."""
    matrix, direction = found.problem.matrix, np.ones(weights.size)
    if refitted.size:
        columns = matrix.array()[:, refitted].astype(np.result_type(matrix.dtype, np.float64))
        adjoint = columns.conj().T * weights
        adjoint = adjoint.tocsr() if matrix.sparse else adjoint
        products = (adjoint @ columns).toarray() if matrix.sparse else adjoint @ columns
        products += np.diag(1e-10 * products.diagonal() + 1e-300)
        direction = direction - columns @ np.linalg.solve(products, adjoint @ direction)
    if np.abs(direction).max() < 1e-4:  # they hold a constant
        return 0.0
    return _size(found, weights * direction, matrix.multiply_transposed(weights * direction), recall)


def _size(found: Diagnosis, probe: Array, sums: Array, recall: bool) -> float:
    """The residual along `probe`, whose products with the columns are `sums`, in standard errors.

    With `recall`, what the estimate explains is put back, and counts as effects of random sign.
    """
    result = found.result
    along = np.vdot(probe, found.residual) + recall * np.vdot(sums, result.mean)
    spread = np.abs(probe) ** 2 @ found.noise + np.abs(sums) ** 2 @ (
        result.variance + recall * np.abs(result.mean) ** 2
    )
    return float(abs(along) / np.sqrt(spread))
