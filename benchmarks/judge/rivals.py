"""OMP, the Lasso and ridge, for real and complex data. Each is tuned by cross-validation, and none sees the signal."""

import warnings
from collections.abc import Callable

import numba
import numpy as np
from scipy.linalg import solve_triangular
from sklearn.linear_model import LassoCV
from sklearn.model_selection import KFold

from swamp.checks import Array

FOLDS = KFold(5, shuffle=True, random_state=0)
PENALTIES = np.logspace(0, -4, 40)  # as shares of the least penalty that keeps every coefficient at zero


def estimates(matrix: Array, y: Array, intercept: bool) -> dict[str, Array]:
    """Each rival's estimate. All get columns of one length, centred if there is an intercept."""
    if intercept:
        matrix, y = matrix - matrix.mean(axis=0), y - y.mean()
    norms = np.linalg.norm(matrix, axis=0)
    rivals = {"OMP": omp, "LassoCV": lasso, "ridge": ridge}
    return {name: rival(matrix / norms, y) / norms for name, rival in rivals.items()}


def omp(matrix: Array, y: Array) -> Array:
    steps = min(len(y) // 2, matrix.shape[1])
    return _best_of_path(lambda rows, readings: _omp_path(rows, readings, steps), matrix, y)


def lasso(matrix: Array, y: Array) -> Array:
    penalties = PENALTIES * np.abs(matrix.conj().T @ y).max() / len(y)
    if np.iscomplexobj(matrix):
        return _best_of_path(lambda rows, readings: _complex_lasso_path(rows, readings, penalties), matrix, y)
    with warnings.catch_warnings(action="ignore"):  # the smallest penalties seldom converge
        return LassoCV(alphas=penalties, fit_intercept=False, cv=FOLDS).fit(matrix, y).coef_


def ridge(matrix: Array, y: Array) -> Array:
    """The penalty is the one that best predicts each row from the others."""
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    penalties, rotated = np.logspace(-12, 4, 65)[:, None] * values[0] ** 2, left.conj().T @ y
    shares = values**2 / (values**2 + penalties)
    misses = (y - (shares * rotated) @ left.T) / (1 - shares @ np.abs(left.T) ** 2)
    penalty = penalties[np.argmin(np.linalg.norm(misses, axis=1))]
    return right.conj().T @ (values / (values**2 + penalty) * rotated)


def _best_of_path(path: Callable[[Array, Array], Array], matrix: Array, y: Array) -> Array:
    """`path` gives an estimate in each row; this is the one whose place predicts held-out readings best."""
    misses = [path(matrix[fit], y[fit]) @ matrix[held].T - y[held] for fit, held in FOLDS.split(y)]
    return path(matrix, y)[np.argmin(np.linalg.norm(np.hstack(misses), axis=1))]


def _omp_path(matrix: Array, y: Array, steps: int) -> Array:
    path, basis = np.zeros((steps + 1, matrix.shape[1]), matrix.dtype), np.zeros((len(y), 0), matrix.dtype)
    chosen, residual = [], y
    for step in range(1, steps + 1):
        best = np.argmax(np.abs(residual.conj() @ matrix))
        new = matrix[:, best]
        for _ in range(2):  # once leaves too much rounding
            new = new - basis @ (basis.conj().T @ new)
        if np.linalg.norm(new) < 1e-7 or np.linalg.norm(residual) < 1e-12 * np.linalg.norm(y):
            break
        chosen, basis = [*chosen, best], np.column_stack([basis, new / np.linalg.norm(new)])
        rotated = basis.conj().T @ y
        path[step:, chosen] = solve_triangular(basis.conj().T @ matrix[:, chosen], rotated)
        residual = y - basis @ rotated
    return path


def _complex_lasso_path(matrix: Array, y: Array, penalties: Array) -> Array:
    return _descend(matrix.T @ matrix.conj(), matrix.conj().T @ y, penalties * len(y))


@numba.njit(fastmath=True)
def _descend(gram: Array, pulls: Array, penalties: Array) -> Array:
    """Coordinate descent with a penalty on each modulus, from each penalty's answer to the next."""
    path, x = np.zeros((penalties.size, pulls.size), np.complex128), np.zeros(pulls.size, np.complex128)
    for place, penalty in enumerate(penalties):
        for _ in range(1000):
            largest = 0.0
            for j in range(x.size):
                target = pulls[j] + gram[j, j].real * x[j]
                step = (target * (1 - penalty / abs(target)) / gram[j, j].real if abs(target) > penalty else 0) - x[j]
                if step != 0:
                    x[j] += step
                    largest = max(largest, abs(step))
                    for i in range(x.size):
                        pulls[i] -= gram[j, i] * step
            if largest < 0.01 * penalty:
                break
        path[place] = x
    return path
