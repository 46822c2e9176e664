"""What the stopping rules need to know of an iteration."""

import math

from swamp.checks import Array
from swamp.compiled.beliefs import MEAN, PRECISION, VARIANCE
from swamp.compiled.jit import inner


@inner
def compare(table: Array, earlier: Array, direction_only: bool) -> tuple[float, float, float, float]:
    """‖a‖², Σ v, ‖a − the earlier a‖² and the pace, for two tables of beliefs.

    The earlier a may first be scaled to a's norm. The pace is the squared step of a, and of the expected
    error √Σ v, as a share of Σ v. It is also taken with each coefficient weighted by its precision, and the
    larger counts: otherwise the variance of a column that is hardly measured would hide the others' steps.
    """
    square = variance = earlier_square = earlier_variance = weighted = earlier_weighted = 0.0
    for i in range(table.shape[1]):
        square += (table[MEAN, i].conjugate() * table[MEAN, i]).real
        earlier_square += (earlier[MEAN, i].conjugate() * earlier[MEAN, i]).real
        variance += table[VARIANCE, i].real
        earlier_variance += earlier[VARIANCE, i].real
        weighted += table[VARIANCE, i].real * table[PRECISION, i].real
        earlier_weighted += earlier[VARIANCE, i].real * table[PRECISION, i].real
    scale = math.sqrt(square / earlier_square) if direction_only and earlier_square > 0 else 1.0
    change = weighted_change = 0.0
    for i in range(table.shape[1]):
        difference = table[MEAN, i] - scale * earlier[MEAN, i]
        change += (difference.conjugate() * difference).real
        weighted_change += (difference.conjugate() * difference).real * table[PRECISION, i].real
    plain = _pace(change, variance, scale**2 * earlier_variance)
    return square, variance, change, max(plain, _pace(weighted_change, weighted, scale**2 * earlier_weighted))


@inner
def _pace(change: float, variance: float, earlier_variance: float) -> float:
    if not variance > 0:
        return math.inf
    return (change + (math.sqrt(variance) - math.sqrt(earlier_variance)) ** 2) / variance
