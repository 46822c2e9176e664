"""Algorithm 1 as plain compiled loops, without fast math or vectors: what a direct implementation costs."""

import math
from typing import Any

import numba
import numpy as np
from scipy import sparse


@numba.njit
def _score(y: float, omega: float, variance: float, noise: float, sign: bool) -> tuple[float, float]:
    if not sign:
        return (y - omega) / (noise + variance), 1 / (noise + variance)
    u = max(y * omega / math.sqrt(variance), -30.0)
    hazard = math.sqrt(2 / math.pi) * math.exp(-u * u / 2) / math.erfc(-u / math.sqrt(2))
    return y * hazard / math.sqrt(variance), hazard * (hazard + u) / variance


@numba.njit
def _sweeps(columns: Any, y: np.ndarray, rho: float, noise: float, sign: bool, count: int) -> np.ndarray:
    values, rows, starts = columns
    m, n = y.size, starts.size - 1
    means, variances, scores = np.zeros(n), np.full(n, rho), np.zeros(m)
    for _ in range(count):
        omega, spread = np.zeros(m), np.zeros(m)
        for i in range(n):
            for k in range(starts[i], starts[i + 1]):
                row = rows[k] if rows.size else k - starts[i]
                omega[row] += values[k] * means[i]
                spread[row] += values[k] ** 2 * variances[i]
        omega -= spread * scores
        for i in np.argsort(np.random.random(n)):  # noqa: NPY002 (numba's own generator)
            precision = field = 0.0
            for k in range(starts[i], starts[i + 1]):
                row = rows[k] if rows.size else k - starts[i]
                slope, curvature = _score(y[row], omega[row], spread[row], noise, sign)
                precision += values[k] ** 2 * curvature
                field += values[k] * slope
            centre = (field + precision * means[i]) / (precision + 1)
            odds = (1 - rho) / rho * math.sqrt(precision + 1) * math.exp(-(centre**2) * (precision + 1) / 2)
            mean = centre / (1 + odds)
            variance = (1 / (precision + 1) + centre**2 * odds / (1 + odds)) / (1 + odds)
            for k in range(starts[i], starts[i + 1]):
                row = rows[k] if rows.size else k - starts[i]
                growth = values[k] ** 2 * (variance - variances[i])
                spread[row] += growth
                omega[row] += values[k] * (mean - means[i]) - scores[row] * growth
            means[i], variances[i] = mean, variance
        for row in range(m):
            scores[row] = _score(y[row], omega[row], spread[row], noise, sign)[0]
    return means


def plain_swamp(matrix: Any, y: np.ndarray, rho: float, noise: float, sign: bool, sweeps: int) -> np.ndarray:
    """The estimate after `sweeps`, for a CSC or column-major matrix and the Bernoulli-Gauss prior."""
    if sparse.issparse(matrix):
        columns = matrix.data, matrix.indices, matrix.indptr
    else:
        starts = np.arange(matrix.shape[1] + 1, dtype=np.int32) * matrix.shape[0]
        columns = matrix.ravel(order="F"), np.empty(0, np.int32), starts
    return _sweeps(columns, y, rho, noise, sign, sweeps)
