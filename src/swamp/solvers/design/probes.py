"""What a few products tell of an operator's columns, which VAMP takes to be alike and nearly orthogonal."""

from collections.abc import Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from swamp.checks import Array
from swamp.solvers.design.matrix import Matrix

# Columns are uneven where the variance of their squared norms is this share of the squared mean, and beyond chance.
_UNEVEN = 0.2
# So many probes give each column's norm to about a tenth.
_PROBES = 48
# A column this much smaller than the typical one is not measured at all.
_UNSEEN = 1e-7
# Columns that correlate more than this compete for an effect; without noise, only those that are all but equal do.
_RIVALS, _TWINS = 0.5, 0.99
# Before a solve, so many columns are tried for a rival.
_SAMPLES = 2
# A column that overlaps under this share of the others belongs to a separate part, such as one line of an image.
# In a part of fewer columns than the second number, chance makes it much harder or easier than the average.
_LOCAL, _SMALL_PART = 0.25, 128
# One column with less than this share of the typical square can be lost. So many that look weakest are measured.
_WEAK, _SUSPECTS = 0.1, 3
# A fit that leaves less than this share of y's variance has not traded a column for the intercept.
_EXACT = 1e-11
# An overlap within this many roundings of a column's own square is zero.
_ROUNDINGS = 100

_SURVEYS: WeakKeyDictionary[Matrix, tuple[int, bool]] = WeakKeyDictionary()


def _squares(operator: Matrix, count: int) -> Iterator[Array]:
    """Independent, unbiased estimates of each column's squared norm."""
    rng = np.random.default_rng(1)
    for _ in range(count):
        yield np.abs(operator.multiply_transposed(rng.standard_normal(operator.shape[0]))) ** 2


def _are_uneven(first: Array, second: Array) -> bool:
    products = first / first.mean() * second / second.mean()
    return bool(products.mean() - 1 > _UNEVEN + 4 * products.std() / np.sqrt(products.size))


def _survey(operator: Matrix) -> tuple[int, bool]:
    """How many columns are not measured at all, and whether the others differ in size, if only by one weak column."""
    if operator not in _SURVEYS:
        n = operator.shape[1]
        # With so many probes, chance puts hardly any of N columns below one that has a twentieth of their square.
        probes = _squares(operator, max(round(2 * np.log10(n)), 8))
        first, second = next(probes), next(probes)
        unseen, uneven = np.count_nonzero(first + second < _UNSEEN**2 * first.mean()), _are_uneven(first, second)
        if not uneven:
            total = sum(probes, first + second)
            total[total < _UNSEEN**2 * total.mean()] = np.inf
            suspects = np.argpartition(total, min(_SUSPECTS, n - 1))[:_SUSPECTS]
            uneven = any(operator.column_share(index) < _WEAK for index in suspects)
        _SURVEYS[operator] = int(unseen), uneven
    return _SURVEYS[operator]


def evening_factors(operator: Matrix) -> Array | None:
    """What gives each column the typical norm, the geometric mean of them all; None if they have it already."""
    if not _survey(operator)[1]:
        return None
    norms = np.sqrt(sum(_squares(operator, _PROBES)))
    seen = norms > _UNSEEN * norms.mean()
    return np.asarray(np.divide(np.exp(np.log(norms[seen]).mean()), norms, out=np.ones(norms.size), where=seen))


def mixes_well(operator: Matrix) -> bool:
    """Whether the columns look as VAMP takes them to be. If not, it is slow as well as wrong."""
    samples = np.random.default_rng(0).integers(operator.shape[1], size=_SAMPLES)
    seen = (_neighbours(operator, index) for index in samples)
    return not any(_survey(operator)) and all(each.correlation < _rivals(operator) and not each.part for each in seen)


def _rivals(operator: Matrix) -> float:
    """The correlation above which columns compete. With few rows, chance alone gives more than `_RIVALS`."""
    return float(max(_RIVALS, 5.5 / operator.shape[0] ** 0.5))


def about_columns(operator: Matrix, estimate: Array, sharp: bool, unexplained: float) -> Iterator[str]:
    """A doubt, if the columns break VAMP's assumption. It can then settle on a wrong answer that fits y."""
    (unseen, uneven), largest = _survey(operator), int(np.abs(estimate).argmax())
    if unseen:
        yield f"The operator does not measure {unseen} of the coefficients, whose estimates mean nothing. Drop them."
    elif operator.nearly_constant is not None and not (sharp and unexplained < _EXACT):
        yield (
            f"Column {operator.nearly_constant} of the operator is nearly constant, so VAMP can mistake it for the "
            "intercept, and misjudge other columns to match. Subtract the baseline from y, or store the matrix."
        )
    elif uneven:
        yield (
            "The operator's columns differ in size, but VAMP gives all coefficients one error, so its variances are "
            "unreliable. Scale the columns, or spread the signal with random signs."
        )
    elif (seen := _neighbours(operator, largest)).correlation > (_TWINS if sharp else _rivals(operator)):
        yield (
            f"Some of the operator's columns correlate at {seen.correlation:.2f}, which makes VAMP overconfident. "
            "Take rows at random, or store the matrix and use method 'gibbs'."
        )
    elif 0 < seen.part < _SMALL_PART:
        yield (
            f"A column of the operator overlaps only {seen.part} others, so the problem falls into small parts, and "
            "VAMP can fit y with a wrong answer in some. Take rows at random, or solve each part as a stored matrix."
        )


class _Neighbours(NamedTuple):
    correlation: float
    part: int


def _neighbours(operator: Matrix, index: int) -> _Neighbours:
    column = operator.column(index)
    return _Neighbours(_correlation(operator, index, column), _part(operator, index, column))


def _part(operator: Matrix, index: int, column: Array) -> int:
    """How many others this column overlaps before any centring, if they are few; otherwise 0."""
    if operator.uncentred:
        operator, means = operator.uncentred
        column = column + means[index]
    overlaps = np.abs(operator.multiply_transposed(column))
    count = int(np.count_nonzero(overlaps > _ROUNDINGS * np.finfo(operator.dtype).eps * overlaps[index])) - 1
    return count if 0 < count < _LOCAL * operator.shape[1] else 0


def _correlation(operator: Matrix, index: int, column: Array) -> float:
    """The largest that this column has with another. What centring alone adds or takes away does not count."""
    overlaps = np.abs(operator.multiply_transposed(column - column.mean()))
    overlaps[index] = -1
    rival = operator.column(int(overlaps.argmax()))
    pairs = (column, rival), (column - column.mean(), rival - rival.mean())
    return float(min(abs(np.vdot(*pair)) / np.prod(np.linalg.norm(pair, axis=1)) for pair in pairs))
