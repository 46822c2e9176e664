"""Additive noise of the variance Δ/weight, with each row scaled so that its variance is Δ.

The intercept's column is then the weights' roots, and no longer constant.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from swamp.channels.gaussian import is_gaussian
from swamp.checks import Array
from swamp.memory import require_memory
from swamp.model import Learned
from swamp.priors.base import Prior
from swamp.solvers.design.matrix import is_sparse
from swamp.solvers.prepare.weights import Rows
from swamp.solvers.problem import guess_prior
from swamp.solvers.result import Result

# A reading is wild if its residual is this many times the median one, which is 6.7 deviations of Gaussian noise.
_WILD = 10
# The wildest readings hide the others, so these are sought in up to this many fits.
_MOST_FITS = 4
# The table, its scaled and its reflected form, and the solver's own copy.
_COPIES = 4


def solve_scaled(solve: Callable[..., Result], rows: Rows, intercept: bool, prior: Any) -> Result:
    """Call `solve`, which uses this `prior`, on the scaled rows."""
    matrix, roots = rows.matrix, np.sqrt(rows.weights)
    if not intercept:
        scaled = matrix.multiply(roots[:, None]) if is_sparse(matrix) else matrix * roots[:, None]
        return solve(scaled.astype(matrix.dtype), (roots * rows.y.T).T)
    if is_sparse(matrix):
        if _allows_any_value(prior):
            return _with_spare_column(solve, rows)
        purpose = "an intercept under this prior, for a sparse matrix with weights,"
        require_memory(8 * _COPIES * matrix.shape[0] * matrix.shape[1], purpose, "the default prior needs no copy")
        rows = rows._replace(matrix=matrix.toarray())
    tame = np.ones(roots.size, bool)
    for _ in range(_MOST_FITS):
        result, wild = _reflected(solve, rows, tame)
        if not (wild & tame).any() or (tame := tame & ~wild).sum() < 2:
            break
    return result


def _allows_any_value(prior: Any) -> bool:
    """Whether the slab is made of Gaussians around zero, so that it can hold an intercept too."""
    prior = prior.learned() if isinstance(prior, type) and issubclass(prior, Prior) else prior
    prior = guess_prior(prior, (1, 1), 1.0) if isinstance(prior, Learned) else prior
    if not isinstance(prior, Prior):  # the default, or one that `solve` will refuse
        return True
    slab = prior.slab_components()
    return slab is not None and bool(slab.variances.all() and not slab.means.any())


def _with_spare_column(solve: Callable[..., Result], rows: Rows) -> Result:
    """Solve for the intercept as one more coefficient, which keeps a matrix sparse."""
    from scipy.sparse import hstack

    roots, n = np.sqrt(rows.weights), rows.matrix.shape[1]
    level = np.average(rows.y, axis=0, weights=rows.weights)
    matrix = hstack([rows.matrix, np.ones((roots.size, 1))]).multiply(roots[:, None]).astype(rows.matrix.dtype)
    result = solve(matrix, (roots * rows.y.T).T - np.multiply.outer(roots, level), spare_columns=1)
    arrays = {name: getattr(result, name)[:n] for name in ("mean", "variance", "probability_nonzero")}
    sets = tuple(members for members in result.sets if n not in members)
    return replace(result, **arrays, intercept=level + result.mean[n], sets=sets)


def _reflected(solve: Callable[..., Result], rows: Rows, tame: Array) -> tuple[Result, Array]:
    """Solve after a reflection of the `tame` rows that makes the intercept's column constant; and tell the wild rows.

    A reflection leaves Gaussian noise as it is, but would add a share of a wild reading to every other. So the rest
    of the rows take no part in it, and are only given the mean weight. None is wild to a solver that trusts them all.
    """
    height = np.sqrt(np.mean(rows.weights[tame]))
    roots = np.where(tame, np.sqrt(rows.weights), -height)
    mirror = (roots + height) / np.linalg.norm(roots + height)

    def reflected(table: Array) -> Array:
        scaled = (roots * table.T).T
        return np.asarray(scaled - 2 * np.multiply.outer(mirror, mirror @ scaled))

    matrix, y = reflected(rows.matrix).astype(rows.matrix.dtype), reflected(rows.y)
    result = solve(matrix, y, intercept=True)
    misses = np.abs(y - matrix @ result.mean - result.intercept).reshape(roots.size, -1)
    robust = bool(result.mends) or not all(is_gaussian(part.channel) for part in getattr(result, "parts", [result]))
    wild = robust & (misses > _WILD * np.median(misses, axis=0)).any(axis=1)
    return replace(result, intercept=-result.intercept / height), wild
