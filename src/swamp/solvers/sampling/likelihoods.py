"""Each built-in channel's likelihood of one row, as a scalar function that a kernel can call.

A function takes (y, z, the row's numbers) and gives ln P(y | z), its slope and its curvature in z.
The last two only shape proposals, so they may be rough.
"""

import math
from collections.abc import Callable

import numpy as np

from swamp.channels import AnyPositive, Channel, Gaussian, Logistic, Outliers, Quantised, Sign, SignFlip
from swamp.checks import Array
from swamp.compiled.jit import compile_slab

CHANNELS = (AnyPositive, Gaussian, Logistic, Outliers, Quantised, Sign, SignFlip)

Likelihood = Callable[[float, float, Array], tuple[float, float, float]]
Table = tuple[int, Array, Array]


def tabulate(channel: Channel, y: Array, blur: float) -> Table:
    """The likelihood as kernels take it: an address, y, and each row's numbers. `blur` is noise added to z."""
    function, *numbers = _describe(channel, y, getattr(channel, "variance", 0.0) + blur)
    table = np.empty((y.size, len(numbers)))
    for place, number in enumerate(numbers):
        table[:, place] = number
    return compile_slab(function).address, y, table


def _describe(channel: Channel, y: Array, noise: Array | float) -> tuple[Likelihood, *tuple[Array | float, ...]]:
    def sides(yes: Array, threshold: float) -> tuple[Array, Array]:
        return np.where(yes, threshold, -np.inf), np.where(yes, np.inf, threshold)

    match channel:
        case Gaussian():
            return _normal, 1 / noise, -np.log(noise) / 2
        case Outliers(share=share):
            wild = noise + channel.wild_variance
            return _mixture, 1 / noise, np.log((1 - share) / noise**0.5), 1 / wild, np.log(share / wild**0.5)
        case Logistic():
            return _logistic, 1 / channel.scale
        case Sign():
            return _interval, *sides(y > 0, 0), noise**-0.5, 0, 1
        case SignFlip():
            return _interval, *sides(y > 0, 0), noise**-0.5, channel.flip, 1 - 2 * channel.flip
        case AnyPositive(false_positive=up, false_negative=down):
            return _interval, *sides(y > 0, channel.threshold), noise**-0.5, np.where(y > 0, up, down), 1 - up - down
        case Quantised(step=step):
            last = step * (2 ** (channel.bits - 1) - 1)
            low, high = np.where(y < -last, -np.inf, y - step / 2), np.where(y > last, np.inf, y + step / 2)
            return _interval, low, high, noise**-0.5, 0, 1
    raise TypeError(f"{type(channel).__name__} is not one of CHANNELS")


def _normal(y: float, z: float, numbers: Array) -> tuple[float, float, float]:
    precision = numbers[0]
    return numbers[1] - precision * (y - z) ** 2 / 2, precision * (y - z), precision


def _mixture(y: float, z: float, numbers: Array) -> tuple[float, float, float]:
    """Two normals, each with its precision and the log of its height."""
    first, second = numbers[1] - numbers[0] * (y - z) ** 2 / 2, numbers[3] - numbers[2] * (y - z) ** 2 / 2
    ratio = math.exp(-abs(first - second))
    share = (1.0 if first > second else ratio) / (1 + ratio)
    precision = share * numbers[0] + (1 - share) * numbers[2]
    return max(first, second) + math.log(1 + ratio), precision * (y - z), precision


def _logistic(y: float, z: float, numbers: Array) -> tuple[float, float, float]:
    margin = y * z * numbers[0]
    ratio = math.exp(-abs(margin))
    wrong = (ratio if margin > 0 else 1.0) / (1 + ratio)
    return min(margin, 0.0) - math.log(1 + ratio), y * wrong * numbers[0], wrong * (1 - wrong) * numbers[0] ** 2


def _interval(y: float, z: float, numbers: Array) -> tuple[float, float, float]:
    """P = floor + gain × the chance that z plus normal noise lies between two edges."""
    sharpness, floor, gain = numbers[2], numbers[3], numbers[4]
    low, high = (numbers[0] - z) * sharpness, (numbers[1] - z) * sharpness
    if low + high > 0:  # mirror to the side where the distribution function is small, and so precise
        low, high, sharpness = -high, -low, -sharpness
    if high < -30:  # it would underflow
        if floor > 0:
            return math.log(floor), 0.0, 0.0
        return math.log(gain / (-high * math.sqrt(2 * math.pi))) - high * high / 2, high * sharpness, sharpness**2
    chance, slope, bend = 1.0, 0.0, 0.0
    if high < 8:
        density = math.exp(-high * high / 2)
        chance, slope, bend = math.erfc(-high * math.sqrt(0.5)) / 2, -density, high * density
    if low > min(high, 0.0) - 8:
        density = math.exp(-low * low / 2)
        chance, slope, bend = chance - math.erfc(-low * math.sqrt(0.5)) / 2, slope + density, bend - low * density
    chance = floor + gain * chance
    factor = gain / (chance * math.sqrt(2 * math.pi))
    slope *= factor
    return math.log(chance), slope * sharpness, max(slope * slope + bend * factor, 0.0) * sharpness**2
