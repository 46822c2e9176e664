"""Checks of the rows against the channel: the residual's size and shape, and whether rows are independent.

Each gives its evidence, or None if it finds nothing. A pattern must be beyond chance, and also large enough to
matter, since with many rows no real table passes an exact test.
"""

import numpy as np

from swamp.checks import Array
from swamp.solvers.auto.answer import Answer
from swamp.solvers.problem import Problem

# The standard errors at which a pattern is beyond chance. A few kinds are so common that less is asked of them.
_BEYOND_CHANCE, _COMMON = 4.5, 3.3
# A wild residual is beyond this many robust deviations, and beyond the second number of the channel's own.
_WILD = 5, 3
# A pool's reading is not accounted for if this share of it is left.
_UNACCOUNTED = 0.85
# Rows are put into so many bins to see a trend, and need this many in each.
BINS, _BIN_ROWS = 6, 6
# The noise is uneven if its variance in one bin is this many times that of all.
_UNEVEN = 1.6
# A prediction that leaves more than this share of y is mostly fitted noise.
_PREDICTS = 0.85
# The response is curved if a cubic in the prediction explains this share of the residual.
_CURVED = 0.2
# Rows up to so far apart are compared, and a correlation of this size between their residuals matters.
LAGS, _SERIAL = 8, 0.25
# Noise, even a random walk, keeps its direction from one row to the next half of the time at most. This is a curve.
_SMOOTH = 0.85
# A method that does not iterate leaves no curve of its own, down to this share of the resolution.
_EXACTER = 1e-4
# Readings pile up at an extreme if at least so many share it, and so many times more than share any other value.
_PILE = 3
# A pile that lies so many times the range of the other readings away from them is no limit, but a code such as −999.
_REMOTE = 5
# Rows are copies if this share of those that repeat in the matrix repeat their reading too.
_COPIED = 0.95
# Ties among fewer distinct rows than this are readings of their own, as in a table of a few categories.
_FEWEST_DISTINCT = 10


def misfit(answer: Answer) -> bool | None:
    """The residual is larger than the channel allows."""
    return None if answer.fits else True


def two_values(answer: Answer) -> bool | None:
    """Classes were taken for numbers."""
    y = answer.problem.y
    return True if is_noisy(answer) and y.size > 2 and np.unique(y).size == 2 and not answer.sharp else None


def lost_phases(answer: Answer) -> bool | None:
    """A complex matrix has given readings that are all real and positive, and that its fit does not explain."""
    problem, y = answer.problem, answer.problem.y
    sizes = problem.matrix.is_complex and not y.imag.any() and y.real.min() >= 0
    return True if sizes and answer.gaussian and not answer.sharp else None


def one_value(answer: Answer) -> bool | None:
    """All labels are the same, and there is an intercept to explain that."""
    problem = answer.problem
    channel, y = problem.channel, problem.y
    extreme = channel.outcomes() is not None or not (answer.gaussian or channel.additive or y.any())  # no counts
    return True if problem.intercept and extreme and np.ptp(y) == 0 else None


def unaccounted(answer: Answer) -> int | None:
    """The number of positive pools whose reading is mostly left in the residual."""
    if (shape := answer.problem.noise_shape) is None or answer.sharp:
        return None
    count = np.count_nonzero((shape > shape.min()) & (answer.residual > _UNACCOUNTED * np.sqrt(shape)))
    return int(count) if count > 1 else None


def repeated_rows(problem: Problem) -> Array | None:
    """The rows that are copies of others, reading and all.

    Repeated measurements of one row are no copies: each has noise of its own.
    """
    y, matrix = problem.y, problem.matrix
    labels = problem.channel.outcomes() is not None
    if (labels and not problem.channel_to_learn) or np.unique(y).size == y.size:
        return None
    marks = matrix.multiply(np.random.default_rng(0).standard_normal(matrix.shape[1])).real
    order = np.argsort(marks, kind="stable")
    rounding = 8 * np.finfo(matrix.dtype).eps * np.sqrt(matrix.row_squares[order[1:]])
    twins = (np.diff(marks[order]) <= rounding) & (np.abs(np.diff(matrix.row_sums[order])) <= rounding)
    agree = y[order[1:]] == y[order[:-1]]
    copies, others = twins & agree, agree[~twins]
    # Where readings take few values, as labels do, some would agree by chance.
    by_chance = (others.mean() if others.size else 1.0) ** copies.sum() > np.exp(-(_BEYOND_CHANCE**2) / 2)
    if by_chance or copies.sum() < (1 if labels else _COPIED) * twins.sum():
        return None
    distinct = y.size - copies.sum()
    few = distinct < _FEWEST_DISTINCT or (labels and distinct < y.size / _FEWEST_DISTINCT)
    return None if few else np.sort(order[1:][copies])


def repeats(answer: Answer) -> int | None:
    """The number of rows that are copies. Without noise they do no harm."""
    if (copies := repeated_rows(answer.problem)) is None:
        return None
    harmless = answer.sharp and 2 * answer.count < answer.problem.y.size - copies.size and not is_noisy(answer)
    return None if harmless else copies.size


def clipped(answer: Answer) -> Array | None:
    """The rows whose reading, or its size or a part of it, piles up at an extreme."""
    if not is_noisy(answer):
        return None
    y, piled = answer.problem.y, np.zeros(answer.problem.y.size, bool)
    for values in (y.real, y.imag, np.abs(y).astype(np.float32)) if np.iscomplexobj(y) else (y,):
        levels, counts = np.unique(values, return_counts=True)
        if levels.size > 2 * _PILE:
            for end, inner in ((0, 1), (-1, -2)):
                near = abs(levels[end] - levels[inner]) < _REMOTE * np.ptp(levels[1:-1])
                piled |= (values == levels[end]) & (near and counts[end] >= _PILE * counts[1:-1].max())
    return np.flatnonzero(piled) if piled.any() else None


def placeholders(answer: Answer) -> Array | None:
    """The rows that share one reading and fit it badly, while the other readings differ: a code for a missing value."""
    if not is_noisy(answer):
        return None
    _, places, counts = np.unique(answer.problem.y, return_inverse=True, return_counts=True)
    piled = places == counts.argmax()
    others = np.count_nonzero(~piled)
    if not 2 * _PILE <= counts.max() < others or np.count_nonzero(counts == 1) < _COPIED * others:
        return None
    # Where a fit has given such rows effects of their own, it leaves them no less than any others.
    return np.flatnonzero(piled) if answer.squares[piled].mean() > answer.squares.mean() / _PILE else None


def outliers(answer: Answer) -> int | None:
    """The number of rows that lie far from the fit."""
    if not is_noisy(answer):
        return None
    sizes, deviation = robust_sizes(answer.residual / np.sqrt(answer.noise))
    # The noise that is learned includes the outliers, so it is a limit only as far as the other rows bear it out.
    own = min(1.0, 2 * deviation * np.sqrt(1 + np.mean(answer.spread / answer.noise)))
    fitted = answer.count > sizes.size / 4  # then so many residuals may be zero that their median says little
    least = _WILD[1] * (own if answer.problem.channel_to_learn and not fitted else 1)
    rounding = _step(answer.problem.y) / np.sqrt(answer.noise)
    return int(np.count_nonzero(sizes > np.maximum(max(_WILD[0] * deviation, least), rounding))) or None


def robust_sizes(residual: Array) -> tuple[Array, float]:
    """Each residual's distance from the median, and the deviation that the median distance implies."""
    middle = np.median(residual.real) + (1j * np.median(residual.imag) if np.iscomplexobj(residual) else 0)
    sizes = np.abs(residual - middle)
    factor = 1.2011 if np.iscomplexobj(residual) else 1.4826
    return sizes, factor * float(np.median(sizes)) * (1 + 10 / sizes.size)  # this allows for the median's own error


def uneven_noise(answer: Answer) -> tuple[str, Array] | None:
    """What the size of the noise follows, in words and for each row."""
    m, prediction = answer.problem.y.size, answer.prediction
    if not is_noisy(answer) or m < BINS * _BIN_ROWS or answer.squares.max() < _step(answer.problem.y) ** 2:
        return None
    squares = answer.squares / answer.noise
    ranks, leads = _ranks(squares), [("the order of the rows", _ranks(np.arange(m)))]
    if _predicts(answer):
        # A row pulls its own prediction along, so one that is within its own uncertainty of the usual counts as that.
        usual = np.median(prediction.real)
        prediction = np.where(np.abs(prediction - usual) ** 2 < 4 * answer.spread, usual, prediction)
        for values in (prediction.real, np.abs(prediction - prediction.mean())):
            # Ranks hide a trend that only a few far predictions carry. But a fit can itself make those rows look quiet.
            far = (values - values.mean()) / (values.std() or 1)
            leads += [("the prediction", _ranks(values) + far * (ranks @ np.abs(far) > 0))]
    strongest, found = _COMMON, None
    for words, places in leads:
        strength = float(abs(ranks @ places) / np.linalg.norm(places))
        if strength > strongest and max(map(np.mean, np.array_split(squares[np.argsort(places)], BINS))) > _UNEVEN:
            strongest, found = strength, (words, places)
    return found


def curved(answer: Answer) -> float | None:
    """The share of the residual that a bend in the response would explain."""
    m, prediction = answer.problem.y.size, answer.prediction - answer.prediction.mean()
    if not is_noisy(answer) or m < BINS * _BIN_ROWS or not _predicts(answer):
        return None
    unit = prediction / np.abs(prediction).max()
    cubic = np.linalg.qr(np.column_stack([np.ones(m), unit, np.abs(unit) ** 2, unit * np.abs(unit) ** 2]))[0]
    parts = answer.centred @ cubic.conj()
    # A row's noise is what a cubic through the others leaves of it, so that one large residual is not a bend.
    left = (answer.centred - cubic @ parts) / np.maximum(1 - np.sum(np.abs(cubic) ** 2, axis=1), 1e-6)
    bends = np.abs(parts[2:]) ** 2
    strength = np.sum(bends / (np.abs(left) ** 2 @ np.abs(cubic[:, 2:]) ** 2))
    share = float(bends.sum() / answer.squares.sum())
    return share if share > _CURVED and strength > _COMMON**2 else None


def serial(answer: Answer) -> float | None:
    """The largest correlation between the residuals of nearby rows."""
    y, m = answer.problem.y, answer.problem.y.size
    if not is_noisy(answer) or m < BINS * _BIN_ROWS or _is_sorted(y):
        return None
    residual = answer.centred / np.sqrt(answer.noise)
    energy, largest = np.vdot(residual, residual).real, 0.0
    for lag in range(1, LAGS + 1):
        products = residual[:-lag].conj() * residual[lag:]
        # A fit by smooth columns itself leaves neighbours opposed.
        least = _SERIAL + (products.sum().real < 0) * 2 * answer.count / m
        chance = (_COMMON if lag == 1 and products.sum().real > 0 else _BEYOND_CHANCE) / m**0.5
        # The last term keeps two wild neighbours from passing for a correlation.
        if abs(products.sum()) > max(least * energy, chance * energy, 2.5 * np.linalg.norm(products)):
            largest = max(largest, float(abs(products.sum()) / energy))
    return largest or None


def smooth(answer: Answer) -> bool | None:
    """The residual is a smooth curve along the rows: it nearly always goes on in the direction that it has."""
    steps = np.sign(np.diff(answer.residual.real))
    if (
        not is_noisy(answer, _EXACTER if answer.joint else 1)
        or steps.size < BINS * _BIN_ROWS
        or _is_sorted(answer.problem.y)
    ):
        return None
    return True if np.mean(steps[1:] * steps[:-1] > 0) > _SMOOTH else None


def _predicts(answer: Answer) -> bool:
    """A prediction that is mostly fitted noise follows the residual whatever the noise is like."""
    return answer.unexplained < _PREDICTS and bool(answer.calls.size or answer.result.sets)


def _step(y: Array) -> float:
    """The step to which the readings were rounded, if most of them tie. An error below it says nothing of the noise."""
    levels = np.unique(y.real)
    return float(np.diff(levels).min()) if 1 < levels.size < y.size / 2 else 0.0


def _is_sorted(y: Array) -> bool:
    """In a table that is sorted by y, neighbours are alike whatever the noise."""
    steps = np.diff(y.real)
    return bool(steps.min() >= 0 or steps.max() <= 0)


def is_noisy(answer: Answer, share: float = 1) -> bool:
    """Whether the residual should be Gaussian noise, and is more than what the iteration has left undone."""
    if (
        not answer.gaussian
        or answer.problem.noise_shape is not None
        or answer.loose
        or np.ptp(answer.problem.y.real) == 0
    ):
        return False
    return bool(answer.squares.mean() > share * answer.resolution)


def _ranks(values: Array) -> Array:
    """The ranks, with a mean of 0 and a variance of 1."""
    ranks = np.empty(values.size)
    ranks[np.argsort(values, kind="stable")] = np.linspace(-(3**0.5), 3**0.5, values.size)
    return ranks
