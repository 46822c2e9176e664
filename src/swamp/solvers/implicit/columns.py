"""What a few products tell of an operator's columns, which VAMP takes to be alike and nearly orthogonal."""

from collections.abc import Iterator

import numpy as np

from swamp.checks import Array
from swamp.solvers.implicit.operator import Operator

# Columns are uneven where the variance of their squared norms is this share of the squared mean, and beyond chance.
_UNEVEN = 0.2
# So many probes give each column's norm to about a tenth.
_PROBES = 48
# A column this much smaller than the typical one is not measured at all.
_UNSEEN = 1e-7
# Columns that correlate more than this compete for an effect; without noise, only those that are all but equal do.
_RIVALS, _TWINS = 0.5, 0.99


def _squares(operator: Operator, count: int) -> Iterator[Array]:
    """Independent, unbiased estimates of each column's squared norm."""
    rng = np.random.default_rng(1)
    for _ in range(count):
        yield np.abs(operator.multiply_transposed(rng.standard_normal(operator.shape[0]))) ** 2


def _are_uneven(first: Array, second: Array) -> bool:
    products = first / first.mean() * second / second.mean()
    return bool(products.mean() - 1 > _UNEVEN + 4 * products.std() / np.sqrt(products.size))


def evening_factors(operator: Operator) -> Array | None:
    """What gives each column the typical norm, the geometric mean of them all; None if they have it already."""
    first, second = _squares(operator, 2)
    if not _are_uneven(first, second):
        return None
    norms = np.sqrt(sum(_squares(operator, _PROBES)))
    seen = norms > _UNSEEN * norms.mean()
    return np.asarray(np.divide(np.exp(np.log(norms[seen]).mean()), norms, out=np.ones(norms.size), where=seen))


def about_columns(operator: Operator, estimate: Array, sharp: bool) -> Iterator[str]:
    """A doubt, if the columns break VAMP's assumption. It can then settle on a wrong answer that fits y."""
    first, second = _squares(operator, 2)
    rivals = max(_RIVALS, 5.5 / operator.shape[0] ** 0.5)  # with few rows, chance alone makes some
    if unseen := np.count_nonzero(first + second < _UNSEEN**2 * first.mean()):
        yield f"The operator does not measure {unseen} of the coefficients, whose estimates mean nothing. Drop them."
    elif _are_uneven(first, second):
        yield (
            "The operator's columns differ in size, but VAMP gives all coefficients one error, so its variances are "
            "unreliable. Scale the columns, or spread the signal with random signs."
        )
    elif (correlation := _correlation(operator, int(np.abs(estimate).argmax()))) > (_TWINS if sharp else rivals):
        yield (
            f"Some of the operator's columns correlate at {correlation:.2f}, which makes VAMP overconfident. "
            "Take rows at random, or store the matrix and use method 'gibbs'."
        )


def _correlation(operator: Operator, index: int) -> float:
    """The largest that this column has with another. What centring alone adds or takes away does not count."""
    n = operator.shape[1]
    column = operator.multiply(np.eye(1, n, index)[0])
    overlaps = np.abs(operator.multiply_transposed(column - column.mean()))
    overlaps[index] = -1
    rival = operator.multiply(np.eye(1, n, int(overlaps.argmax()))[0])
    pairs = (column, rival), (column - column.mean(), rival - rival.mean())
    return float(min(abs(np.vdot(*pair)) / np.prod(np.linalg.norm(pair, axis=1)) for pair in pairs))
