"""The noise that an optimiser allows each measurement."""

import numpy as np

from swamp.channels.base import noise_variance
from swamp.checks import Array
from swamp.solvers.problem import Problem

# An exact row among noisy ones is held this much tighter than the quietest of them. Any tighter, and
# the noisy rows would be lost to rounding, for no visible change in the estimate.
_EXACT_ROW = 1e-3


def deviations(problem: Problem) -> Array:
    """Each row's standard deviation, but no less than the rounding of y. The prior has no part in it."""
    given, norms = np.sqrt(noise_variance(problem.channel)), np.sqrt(problem.matrix.row_squares)
    norms = np.where(norms > 0, norms, norms.max())  # an intercept keeps empty rows
    # Rows may differ in their units, so each is compared with the others after division by its norm.
    relative = given / norms
    quietest = relative[relative > 0].min() if relative.any() else 0.0
    trust = quietest / np.maximum(relative, quietest) if quietest else np.ones_like(norms)
    size = np.linalg.norm(trust * problem.y / norms) / np.linalg.norm(trust) or 1.0
    precision = max(10 * float(np.finfo(problem.matrix.dtype).eps), 1e-12)
    return np.asarray(np.maximum(given, norms * max(_EXACT_ROW * quietest, precision * size)))
