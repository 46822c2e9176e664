"""The weights of given components that explain the readings best. That is a convex problem, with no local optimum."""

import numpy as np

from swamp.checks import Array

# Newton's method ends with a step that gains less log likelihood than this, or after so many steps.
_LEAST_GAIN, _MOST_STEPS = 1e-3, 30
# Components may be alike, or outnumber the readings. This share of the curvature is added, so that a step is defined.
_RIDGE = 1e-6
# A step leaves each reading at least this share of its likelihood: a logarithm is no parabola near zero.
_LEAST_KEPT = 0.1
# A likelihood counts as at least e to this power times the best, since products of smaller ones underflow slowly.
_LEAST_LOG = -100


def log_sum(logs: Array) -> Array:
    """ln Σ exp down each column. SciPy's has an overhead of more than a small problem's sweep."""
    peaks = logs.max(axis=0)
    return np.asarray(peaks + np.log(np.exp(np.maximum(logs - peaks, _LEAST_LOG)).sum(axis=0)))


def best_weights(log_likelihoods: Array, counts: Array, costs: Array, start: Array) -> Array:
    """The w ≥ 0 that maximises the mean of ln Σₖ wₖ exp(log_likelihoods[k, i]), over i with `counts`, less w · costs.

    With costs of 1 that is the likeliest mixture. Most of w is zero. Each step maximises a quadratic model by
    non-negative least squares, as in the constrained Newton method. `start` must be positive.
    """
    from scipy.linalg.lapack import dpotrf, dtrtrs
    from scipy.optimize import nnls

    likelihoods = np.exp(np.maximum(log_likelihoods - log_likelihoods.max(axis=0), _LEAST_LOG))
    costs, roots = costs * counts.sum(), np.sqrt(counts)
    weights = start * (likelihoods @ (counts / (start @ likelihoods))) / costs  # EM finds each weight's magnitude
    for _ in range(_MOST_STEPS):
        ratios = likelihoods / (weights @ likelihoods)
        slope, scaled = ratios @ counts - costs, ratios * roots
        curvature = scaled @ scaled.T
        curvature.flat[:: costs.size + 1] += _RIDGE * (curvature.diagonal() + costs)
        root = dpotrf(curvature)[0]
        step = nnls(root, root @ weights + dtrtrs(root, slope, trans=1)[0], maxiter=30 * costs.size)[0] - weights
        changes, gain = step @ ratios, slope @ step
        size = (1 - _LEAST_KEPT) / max(-changes.min(), 1 - _LEAST_KEPT)
        if gain < _LEAST_GAIN:
            return np.asarray(weights + size * step)
        while size > _RIDGE and counts @ np.log1p(size * changes) < size * (costs @ step + gain / 4):
            size /= 2
        weights = weights + size * step
    return np.asarray(weights)
