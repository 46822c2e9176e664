"""Random numbers from numba's own generator, which a kernel can use without allocating."""

import math

import numpy as np

from swamp.checks import Array
from swamp.compiled.jit import inner

# ruff: noqa: NPY002

NEGLIGIBLE = 30.0
"""A choice whose log weight is this far below the best one's is never drawn."""


@inner
def seed_chance(seed: int) -> None:
    """Fix all the numbers that follow."""
    np.random.seed(seed)


@inner
def uniform() -> float:
    """A number in [0, 1)."""
    return np.random.random()


@inner
def normal() -> float:
    """A standard normal number."""
    return np.random.standard_normal()


@inner
def gamma(shape: float) -> float:
    """A gamma number with the scale 1, never zero."""
    return max(np.random.standard_gamma(shape), 1e-100)


@inner
def choose(chances: Array, total: float) -> int:
    """An index, with probabilities in proportion to the `chances`, which have this total."""
    left = total * uniform()
    for index in range(chances.size):
        left -= chances[index]
        if left < 0:
            return index
    index = chances.size - 1  # rounding has left a little over
    while index and not chances[index] > 0:
        index -= 1
    return int(index)


@inner
def normalise(logs: Array) -> None:
    """Turn log weights into probabilities, in place."""
    peak, total = -math.inf, 0.0
    for value in logs:
        peak = max(peak, value)
    for index in range(logs.size):
        logs[index] = math.exp(logs[index] - peak) if logs[index] > peak - NEGLIGIBLE else 0.0
        total += logs[index]
    for index in range(logs.size):
        logs[index] /= total
