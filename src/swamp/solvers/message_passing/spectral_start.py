"""A first estimate for a channel that is blind to the sign, where message passing would stay at zero."""

import numpy as np

from swamp.checks import Array
from swamp.compiled.beliefs import Beliefs
from swamp.solvers.design.matrix import Matrix
from swamp.solvers.design.repeated import blocks_of
from swamp.solvers.problem import Problem

# A row's weight is (t − 1)/(t + this), where t = E[|z|² | y]/E[|z|²]. Zero is the best in theory (Luo, Alghamdi and
# Lu, 2019), but leaves the weights unbounded, and the eigenvector slow to find.
_OFFSET = 0.2

# The signal-to-noise ratio that the start claims. It is modest, since message passing soon makes up for that.
_CLAIMED = 0.3


def spectral_start(problem: Problem) -> Beliefs:
    """Beliefs from the leading eigenvector of Φᵀ diag(weights) Φ, with the sign that the prior prefers.

    Each snapshot has its own, since that of them all would lie in only one.
    """
    matrix, prior, (block, copies) = problem.matrix, problem.prior, blocks_of(problem.matrix)
    variance = prior.power() * matrix.row_squares
    zeros = np.zeros(variance.size, complex if prior.is_complex else float)
    ratios = np.maximum(1 - variance * problem.channel.score(problem.y, zeros, variance)[1], 0)
    weights = (ratios - 1) / (ratios + _OFFSET)
    sizes = _expected_sizes(problem, weights, ratios)
    snapshots = zip(np.split(_per_square(weights, matrix), copies), np.split(sizes, copies), strict=True)
    return Beliefs(np.hstack([_snapshot_start(problem, block, *snapshot).table for snapshot in snapshots]))


def _snapshot_start(problem: Problem, block: Matrix, weights: Array, sizes: Array) -> Beliefs:
    prior, n, direction = problem.prior, sizes.size, sizes * _leading_eigenvector(problem, block, weights, sizes)
    field = direction * np.sqrt(n * _CLAIMED * (1 + _CLAIMED) / prior.power()) / np.linalg.norm(direction)
    starts = [prior.denoise(_CLAIMED / prior.power(), sign * field) for sign in (1, -1)]
    return max(starts, key=lambda beliefs: prior.log_partition(beliefs).sum())


def _per_square(weights: Array, matrix: Matrix) -> Array:
    """Each row's weight over its sum of squares; 0 for the empty rows that an intercept keeps."""
    return np.asarray(np.divide(weights, matrix.row_squares, out=np.zeros(weights.size), where=matrix.row_squares > 0))


def _expected_sizes(problem: Problem, weights: Array, ratios: Array) -> Array:
    """Each coefficient's root mean square, given how far its column's large entries lie in the heavy rows.

    That diagonal of Φᵀ diag(weights) Φ finds much of the support of a very sparse x, and says little otherwise.
    """
    matrix, prior, n = problem.matrix, problem.prior, problem.matrix.shape[1]
    if not matrix.is_stored or not weights.std():
        return np.ones(n)
    weights, array = (weights - weights.mean()) / weights.std(), matrix.array()
    rows = _per_square(weights, matrix)
    array = abs(array) if matrix.is_complex else array
    diagonal = rows @ array.power(2) if matrix.sparse else np.einsum("m,mi,mi->i", rows, array, array)
    scores = (diagonal - diagonal.mean()) / (diagonal.std() or 1.0)
    # For Gaussian entries, a score is standard normal about `slope` times the coefficient's square.
    slope = (weights @ ratios) / (np.sqrt((1 if matrix.is_complex else 2) * weights.size) * n * prior.power())
    squares = np.append(0, np.quantile(np.abs(prior.sample_slab(problem.rng, 1024)) ** 2, (np.arange(16) + 0.5) / 16))
    log_shares = -((scores[:, None] - slope * (squares - prior.power())) ** 2) / 2
    shares = np.exp(log_shares - log_shares.max(axis=1, keepdims=True)) * np.append(
        1 - prior.rho, [prior.rho / 16] * 16
    )
    return np.asarray(np.sqrt((shares @ squares + 1e-300) / (shares.sum(axis=1) + 1e-300) / prior.power()))


def _leading_eigenvector(problem: Problem, matrix: Matrix, weights: Array, sizes: Array) -> Array:
    from scipy.sparse.linalg import LinearOperator, eigsh

    n = sizes.size
    start = (
        problem.rng.standard_normal(2 * n).view(complex) if problem.prior.is_complex else problem.rng.standard_normal(n)
    )
    if n <= 2 or not weights.any():
        return start
    # The shift keeps the leading eigenvalue from zero, where a relative tolerance could not be met.
    shift = weights.size / n

    def product(vector: Array) -> Array:
        return np.asarray(
            sizes * matrix.multiply_transposed(weights * matrix.multiply(sizes * vector)) + shift * vector
        )

    operator = LinearOperator((n, n), product, dtype=start.dtype)
    return np.asarray(eigsh(operator, 1, which="LA", v0=start, tol=1e-2)[1][:, 0])
