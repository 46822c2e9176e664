"""Look for an intercept that a solve was not asked to fit."""

import numpy as np

from swamp.checks import Array
from swamp.solvers.auto.answer import Answer

# The standard errors at which an intercept is missed: by chance, once in 15,000 solves.
_BEYOND_CHANCE = 4
# Columns are refitted, at most this many, if the support holds this share of a constant.
_MOST_REFITTED, _ABSORBED = 500, 0.5


def missing_intercept(answer: Answer) -> float | None:
    """The size of the intercept that y calls for, in standard errors, if that is beyond chance."""
    problem, channel = answer.problem, answer.result.channel
    if problem.intercept or not (
        answer.gaussian or channel.blind_to_scale or channel.additive or channel.is_log_concave
    ):
        return None
    return size if (size := _largest_size(answer)) > _BEYOND_CHANCE else None


def _largest_size(answer: Answer) -> float:
    """Columns with a mean can stand in for an intercept, so where they may have, it is fitted together with them."""
    matrix, result, weights = answer.problem.matrix, answer.result, answer.noise.min() / answer.noise
    chances, sums = result.probability_nonzero, matrix.multiply_transposed(weights)
    absorbed = chances @ np.abs(sums) ** 2 / (weights.sum() * (weights @ matrix.row_squares) / sums.size)
    if absorbed <= _ABSORBED or answer.sharp or not matrix.is_stored:
        return _size(answer, weights, sums, recall=False)
    likeliest = np.argsort(-chances)[: min(answer.likely.size, 2 * weights.size // 3, _MOST_REFITTED)]
    size = _size_beside(answer, weights, likeliest, recall=False)
    if answer.problem.prior.moments()[0] == 0:  # many faint effects that all push one way are an intercept too
        size = max(size, _size_beside(answer, weights, likeliest[chances[likeliest] > 0.95], recall=True))
    return size


def _size_beside(answer: Answer, weights: Array, refitted: Array, recall: bool) -> float:
    """`_size`, for the part of a constant that the refitted columns leave."""
    matrix, direction = answer.problem.matrix, np.ones(weights.size)
    if refitted.size:
        columns = matrix.array()[:, refitted].astype(np.result_type(matrix.dtype, np.float64))
        adjoint = columns.conj().T * weights
        adjoint = adjoint.tocsr() if matrix.sparse else adjoint
        products = (adjoint @ columns).toarray() if matrix.sparse else adjoint @ columns
        products += np.diag(1e-10 * products.diagonal() + 1e-300)
        direction = direction - columns @ np.linalg.solve(products, adjoint @ direction)
    if np.abs(direction).max() < 1e-4:  # they hold a constant
        return 0.0
    return _size(answer, weights * direction, matrix.multiply_transposed(weights * direction), recall)


def _size(answer: Answer, probe: Array, sums: Array, recall: bool) -> float:
    """The residual along `probe`, whose products with the columns are `sums`, in standard errors.

    With `recall`, what the estimate explains is put back, and counts as effects of random sign.
    """
    result = answer.result
    along = np.vdot(probe, answer.residual) + recall * np.vdot(sums, result.mean)
    spread = np.abs(probe) ** 2 @ answer.noise + np.abs(sums) ** 2 @ (
        result.variance + recall * np.abs(result.mean) ** 2
    )
    return float(abs(along) / np.sqrt(spread))
