"""Any channel's row likelihood: the one that it declares, or else a cubic spline through its `log_evidence`."""

import numpy as np

from swamp.channels.base import Channel, RowLikelihood
from swamp.channels.table import Table, tabulate
from swamp.checks import Array

# A spline's first knots are ±y, and these multiples of the typical size of z.
_FIRST_KNOTS = np.sinh(np.linspace(-5, 5, 17)) / 2
# Each round splits a row's worst few pieces. Twenty-four rounds place a step to a millionth of the size of z.
_ROUNDS, _SPLITS = 24, 4
# They stop sooner once ln P is this precise. An error beyond the second number counts as no worse than that.
_PRECISE, _USELESS = 1e-3, 10.0
# A z that cannot have given y gets this ln P, since a cubic needs finite ends.
_IMPOSSIBLE = -1e30


def likelihood_table(channel: Channel, y: Array, blur: float, size: float) -> Table:
    """The likelihood of y, with noise of the variance `blur` added to a z of about this `size`."""
    return tabulate(channel.row_likelihood(y, blur) or _interpolated(channel, y, blur, size), y, channel.row_weights())


def _interpolated(channel: Channel, y: Array, blur: float, size: float) -> RowLikelihood:
    """Each row has knots of its own, which gather where its likelihood is both high and unlike a cubic."""

    def evaluated(knots: Array) -> Array:
        """The knots, the values and the slopes, on a first axis. A channel is always shown all its rows at once."""
        variance = np.full(y.size, blur)
        values = np.array([channel.log_evidence(y, z, variance) for z in knots])
        slopes = np.array([channel.score(y, z, variance)[0] for z in knots])
        possible = (values > _IMPOSSIBLE) & np.isfinite(slopes)
        return np.array([knots, np.where(possible, values, _IMPOSSIBLE), np.where(possible, slopes, 0)])

    with np.errstate(all="ignore"):
        points = evaluated(np.sort(np.vstack([np.outer(_FIRST_KNOTS, np.full(y.size, size)), y, -y]), axis=0))
        errors = np.full(points.shape[1:], _USELESS)  # of the piece that starts at each knot
        for count in (len(errors) - 1, *[_SPLITS] * _ROUNDS):
            needs = _needs(points, errors[:-1])
            if needs.max() < _PRECISE:
                break
            worst = np.argpartition(-needs, count - 1, axis=0)[:count]
            left, right = (np.take_along_axis(points, worst[None] + end, axis=1) for end in (0, 1))
            middle = evaluated((left[0] + right[0]) / 2)
            misses = np.abs((left[1] + right[1]) / 2 + (left[2] - right[2]) * (right[0] - left[0]) / 8 - middle[1])
            np.put_along_axis(errors, worst, misses, axis=0)
            # Of equal knots the last starts the next piece, so the new ones go first.
            points, errors = np.hstack([middle, points]), np.vstack([misses, errors])
            order = np.argsort(points[0], axis=0, kind="stable")
            points, errors = np.take_along_axis(points, order[None], axis=1), np.take_along_axis(errors, order, axis=0)
    numbers: tuple[Array | float, ...] = points.shape[1], *points.reshape(-1, y.size)
    return _spline, *numbers


def _needs(points: Array, errors: Array) -> Array:
    """How much each piece needs splitting: its error, or the height of a peak inside it, over its depth."""
    knots, values, slopes = points
    peaks = np.maximum(np.minimum(slopes[:-1], -slopes[1:]), 0) * np.diff(knots, axis=0) / 2
    depths = np.maximum(values.max(axis=0) - np.maximum(values[:-1], values[1:]) - 2 * peaks, 0)
    return np.asarray(np.minimum(errors + peaks, _USELESS) / (1 + depths))


def _spline(y: float, z: float, numbers: Array) -> tuple[float, float, float]:
    """Hermite's cubic, held below its higher end so that it cannot overshoot at a step. Outside, it falls or is flat.

    The numbers are the count of knots, and then all knots, all values and all slopes.
    """
    count = int(numbers[0])
    low, high = 1, count
    if not numbers[low] < z < numbers[high]:
        end = low if z <= numbers[low] else high
        slope = numbers[end + 2 * count] if numbers[end + 2 * count] * (z - numbers[end]) < 0 else 0.0
        return numbers[end + count] + slope * (z - numbers[end]), slope, 0.0
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if numbers[middle] <= z else (low, middle)
    width, left, right = numbers[high] - numbers[low], numbers[low + count], numbers[high + count]
    chord, share = (right - left) / width, (z - numbers[low]) / width
    first, last = numbers[low + 2 * count] - chord, numbers[high + 2 * count] - chord
    value = left + width * share * (chord + (1 - share) * (first * (1 - share) - last * share))
    slope = chord + first * (1 - share) * (1 - 3 * share) - last * share * (2 - 3 * share)
    return min(value, max(left, right)), slope, max(first * (4 - 6 * share) + last * (2 - 6 * share), 0.0) / width
