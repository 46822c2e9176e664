"""Checks of the columns against the prior, and against what message passing assumes of them.

Each gives its evidence, or None if it finds nothing.
"""

import numpy as np

from swamp.checks import Array
from swamp.solvers.auto.answer import CALL, Answer, mean_share
from swamp.solvers.design.columns import closest_correlation, column_moments, typical_entries
from swamp.solvers.design.matrix import squared_norm
from swamp.solvers.design.probes import about_columns
from swamp.solvers.sampling.gram import Gram

# Message passing averages over rows and over columns, and needs this many of each, and of entries in a column.
_MANY, _ENTRIES = 64, 2.5
# Columns that correlate more than this compete for an effect.
_RIVALS = 0.5
# Besides all that are likely, this many of the likeliest columns are searched for rivals.
_LIKELIEST = 16
# A rank is found if that takes at most so many multiplications. A column is a sum of others but for this share.
_CHEAP_RANK, _ROUNDING = 3e7, 1e-10
# Of N products of independent columns, the largest is about √(2 ln N) standard errors. This many more is no chance.
_BEYOND_CHANCE = 1.6
# Steps of the power method: enough to see a large singular value, and for an answer in trouble, a slight one.
_POWER_STEPS = 3, 6
# The rows that it takes to learn the noise, besides those that find the support.
_SPARE_ROWS = 10
# A dense answer is worth a doubt if it expects this relative error.
_OPEN = 0.1
# One Gaussian slab gives its effects a mean square of 2.2 times their median square. This many times is not one slab,
# though a handful of effects can reach a few times more by chance.
_MANY_SIZES = 5
# So few effects may dwarf others, if they leave only this share of y's variance.
_HANDFUL, _DWARFED = 5, 1e-2
# A row puts no bound on z if, after a move by so many times its usual size, its log probability is this near 0.
_FAR, _UNNOTICED = 10, 0.1
# Other effects can hide a column that has less than this share of its entries in rows that do bound it.
_HELD = 0.01
# Effects may be left in the residual if some share of the columns, with some strength, make it e⁴ times as likely.
_SHARES, _STRENGTHS, _LOG_ODDS = np.array([0.005, 0.03, 0.2, 1.0]), np.array([0.2, 1.0, 4.0, 16.0]), 4


def few_rows(answer: Answer) -> bool | None:
    """There are too few rows to find so many effects, and one more."""
    problem, (m, n) = answer.problem, answer.problem.matrix.shape
    size = 1 if problem.groups is None else n / (problem.groups.max() + 1)
    count = answer.count / size + 1
    needed = count * (np.log(max(n / size / count, np.e)) + size - 1) + _SPARE_ROWS * bool(problem.channel_to_learn)
    short = answer.loose or (m < needed and answer.result.prior.alphabet() is None)
    return True if short and not answer.sharp else None


def dense(answer: Answer) -> float | None:
    """No column is taken for zero, and the rows leave this share of x's square open."""
    result = answer.result
    share = float(result.variance.sum() / (squared_norm(result.mean) + result.variance.sum()))
    return share if answer.problem.default_prior and result.prior.rho == 1 and share > _OPEN else None


def small(answer: Answer) -> bool | None:
    """There are too few rows, columns, or entries in a column for message passing's averages."""
    matrix = answer.problem.matrix
    if answer.joint or not answer.problem.matrix.is_stored:
        return None
    return (min(matrix.shape) < _MANY or typical_entries(matrix, _likeliest(answer)[:_LIKELIEST]) < _ENTRIES) or None


def pooled(answer: Answer) -> bool | None:
    """The rows are pools, whose readings are far from a sum with Gaussian noise."""
    problem = answer.problem
    return (not answer.joint and (problem.noise_shape is not None or problem.channel.reads_pools)) or None


def out_of_reach(answer: Answer) -> bool | None:
    """No single positive makes a pool any likelier to read positive."""
    problem, alphabet = answer.problem, answer.problem.prior.alphabet()
    if not problem.channel.reads_pools or alphabet is None or not problem.matrix.is_stored:
        return None
    effect = float(np.abs(alphabet).max() * abs(problem.matrix.array()).max())
    without, with_one = answer.result.channel.log_evidence(
        np.ones(2), np.array([0, effect]), np.full(2, 1e-6 * effect**2)
    )
    return True if not with_one > without + 1e-3 or with_one < np.log(1e-3) else None


def unbounded(answer: Answer) -> Array | None:
    """The columns whose effect could grow for ever, since each row that it moves is clipped on that side.

    One that is not called counts only if chance would not put its entries in such rows.
    """
    problem, channel, y = answer.problem, answer.result.channel, answer.problem.y
    if answer.gaussian or channel.outcomes() is not None or not (channel.is_log_concave and problem.matrix.is_stored):
        return None
    far = (answer.prediction + side * _FAR * problem.unit for side in (1, -1))  # a rise, and a fall
    closed = np.array([~(np.abs(channel.log_evidence(y, z, answer.variance)) < _UNNOTICED) for z in far], float)
    if closed.all():
        return None
    array = problem.matrix.array()
    if problem.intercept and not problem.matrix.sparse:  # the intercept can make up for the usual entry
        array = array - np.median(array, axis=0)
    up, down = (abs(array) + array) / 2, (abs(array) - array) / 2
    sizes, entries = abs(array).sum(axis=0), (abs(array) > _HELD**2 * abs(array).max()).sum(axis=0)
    held = np.minimum(closed[0] @ up + closed[1] @ down, closed[1] @ up + closed[0] @ down)
    telling = (1 - closed.mean(axis=1).min()) ** entries * entries.size < 1
    found = np.flatnonzero((held < _HELD * sizes) & (telling | (answer.result.probability_nonzero > CALL)))
    return found if found.size else None


def correlated(answer: Answer) -> float | None:
    """The largest correlation of a likely column with another, if that is a rival and not by chance."""
    problem = answer.problem
    if answer.joint or not problem.matrix.is_stored or problem.groups is not None:
        return None
    correlation = closest_correlation(problem.matrix, _likeliest(answer))
    return correlation if correlation > min(max(_RIVALS, 5.5 / problem.y.size**0.5), 0.99) else None


def collinear(answer: Answer) -> int | None:
    """The number of columns that are sums of others though rows abound, as the levels of a factor are."""
    problem, (m, n) = answer.problem, answer.problem.matrix.shape
    if answer.joint or not (problem.prior_to_learn and problem.matrix.is_stored) or n >= m or m * n**2 > _CHEAP_RANK:
        return None
    from scipy.linalg.lapack import get_lapack_funcs

    products = Gram(problem, np.ones(m)).block(np.arange(n))
    sizes = np.sqrt(np.abs(products.diagonal()))
    used = sizes > 1e-6 * np.median(sizes)
    cosines = products[np.ix_(used, used)] / np.outer(sizes[used], sizes[used])
    rank = get_lapack_funcs("pstrf", (cosines,))(cosines, tol=_ROUNDING)[2]
    return int(used.sum() - rank) or None


def dependent(answer: Answer) -> float | None:
    """The largest product, in standard errors, of some likely columns with others, if that is beyond chance.

    It shows structure that is too faint for `correlated`: levels of one factor, or a problem that splits into
    blocks. The smallest effects are looked at besides the largest, since false ones are small.
    """
    matrix, (m, n) = answer.problem.matrix, answer.problem.matrix.shape
    if answer.joint or not answer.likely.size:
        return None
    order = answer.likely[np.argsort(np.abs(answer.result.mean[answer.likely]))]
    chosen = np.unique(order[[0, order.size // 4, order.size // 2, -1]])
    block = matrix.columns(chosen)
    block = block - block.mean(axis=0)
    if matrix.is_stored and not matrix.sparse:  # one pass for all
        products = np.abs(block.conj().T.astype(matrix.dtype) @ matrix.array())
    else:
        products = np.abs([matrix.multiply_transposed(column) for column in block.T])
    products[np.arange(chosen.size), chosen] = 0
    largest = float(np.max(products.max(axis=1) / (np.sum(np.abs(block) ** 2, axis=0) + 1e-300)) * m**0.5)
    return largest if largest > np.sqrt(2 * np.log(chosen.size * n)) + _BEYOND_CHANCE else None


def uneven_spectrum(answer: Answer) -> bool | None:
    """The largest singular value is not that of independent entries, which SwAMP and AMP assume."""
    matrix, (m, n) = answer.problem.matrix, answer.problem.matrix.shape
    if answer.joint or answer.result.method in ("vamp", "swamp_whitened"):
        return None
    centred = answer.result.method == "amp_mean_removal"
    squares = matrix.row_squares.sum() * (1 - centred * mean_share(matrix))
    edge = np.sqrt(squares / (m * n)) * (np.sqrt(m) + np.sqrt(n))
    vector = np.random.default_rng(0).standard_normal(n)
    for _ in range(_POWER_STEPS[not answer.sound or bool(few_rows(answer))]):
        image = matrix.multiply(vector / np.linalg.norm(vector)) / edge
        vector = matrix.multiply_transposed(image - centred * image.mean()) / edge
    return None if np.linalg.norm(vector) < 1.02 else True


def unlike_columns(answer: Answer) -> tuple[str, ...] | None:
    """What a few products tell against an operator's columns."""
    matrix = answer.problem.matrix
    if matrix.is_stored:
        return None
    return tuple(about_columns(matrix, answer.result.mean, answer.sharp and answer.sound, answer.unexplained)) or None


def many_sizes(answer: Answer) -> float | None:
    """The effects are not of one size: the ratio of their mean square to their median square."""
    squares = np.abs(answer.result.mean[answer.likely]) ** 2
    if not squares.size:
        return None
    ratio = float(squares.mean() / np.median(squares))
    # A few huge effects cannot show this, but they widen the slab until it finds no small ones.
    huge = squares.size <= _HANDFUL and answer.unexplained < _DWARFED and answer.squares.mean() > answer.resolution
    return ratio if huge or ratio > _MANY_SIZES * (1 + 2 * _HANDFUL / squares.size) else None


def leftover(answer: Answer) -> float | None:
    """The log odds that the residual still points at columns, be it at one clearly or at many faintly."""
    problem, matrix = answer.problem, answer.problem.matrix
    others = answer.result.probability_nonzero <= 0.5
    if not answer.gaussian or answer.squares.mean() <= answer.resolution or not others.any():
        return None
    pulls = answer.centred / answer.noise
    variances = column_moments(matrix)[1] if problem.matrix.is_stored else matrix.row_squares.mean() / matrix.shape[1]
    squares = (np.abs(matrix.multiply_transposed(pulls)) ** 2 / (squared_norm(pulls) * variances + 1e-300))[others]
    squares *= others.mean()  # under orthogonal rows, what the fitted columns cannot take falls to the others
    half = 1.0 if problem.prior.is_complex else 0.5
    ratios = np.exp(
        np.minimum(half * (np.outer(_STRENGTHS / (1 + _STRENGTHS), squares) - np.log1p(_STRENGTHS)[:, None]), 50)
    )
    odds = max(np.log1p(share * (ratios - 1)).sum(axis=1).max() for share in _SHARES)
    return float(odds) if odds > _LOG_ODDS else None


def _likeliest(answer: Answer) -> Array:
    return np.argsort(-answer.result.probability_nonzero)[: max(answer.likely.size, _LIKELIEST)]
