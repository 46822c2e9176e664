"""What the stopping rules need to know of an iteration."""

import math

from swamp.checks import Array
from swamp.compiled.beliefs import MEAN, VARIANCE
from swamp.compiled.jit import kernel


@kernel
def compare(table: Array, earlier: Array, direction_only: bool) -> tuple[float, float, float]:
    """‖a‖², Σ v and ‖a − the earlier a‖² of two tables of beliefs; the earlier a may first be scaled to a's norm."""
    square = variance = earlier_square = change = 0.0
    for i in range(table.shape[1]):
        square += (table[MEAN, i].conjugate() * table[MEAN, i]).real
        variance += table[VARIANCE, i].real
        earlier_square += (earlier[MEAN, i].conjugate() * earlier[MEAN, i]).real
    scale = math.sqrt(square / earlier_square) if direction_only and earlier_square > 0 else 1.0
    for i in range(table.shape[1]):
        difference = table[MEAN, i] - scale * earlier[MEAN, i]
        change += (difference.conjugate() * difference).real
    return square, variance, change
