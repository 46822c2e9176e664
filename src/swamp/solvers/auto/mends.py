"""Changes to the rows or the channel that remove a finding's cause. Each gives a problem, and its undoing."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from swamp.channels.base import Channel
from swamp.channels.gaussian import Gaussian
from swamp.checks import Array
from swamp.solvers.auto.routes import LARGEST_TO_DENSIFY
from swamp.solvers.auto.rows import BINS, LAGS, robust_sizes
from swamp.solvers.design.matrix import Matrix, squared_norm
from swamp.solvers.prepare.standardise import centre, standardise
from swamp.solvers.problem import Problem, guess_prior, signal_power
from swamp.solvers.result import Result

# A residual within this many robust deviations keeps its full weight. Normal noise exceeds it once in 80 rows.
_TAME = 2.5
# A bin's noise variance counts as at least this share of the average, since a fit can leave a few rows nothing.
_QUIETEST = 1e-3
# Bins have one width, but hold a multiple of this many rows.
_FEWEST_ROWS = 5
# The weights have muted a column if they leave it less than this share of its square.
_MUTED = 0.1


class Mend(NamedTuple):
    """A changed problem, what turns its result into one of the original, and a sentence for `Result.mends`.

    `void` has the kinds of finding that mean nothing on the changed rows. `stretch` is the geometric mean of the
    factors by which the rows' variances were divided, which brings an error back to the rows as they were.
    """

    problem: Problem
    undo: Callable[[Result], Result]
    words: str
    void: tuple[str, ...] = ()
    stretch: float = 1.0


def residual_of(problem: Problem, result: Result) -> Array:
    """y less the result's prediction."""
    return np.asarray(problem.y - problem.matrix.multiply(result.mean) - result.intercept)


def with_channel(problem: Problem, family: type[Channel], words: str) -> Mend:
    """The same rows, with another channel to learn."""
    channel = family.guess(problem.y, problem.unit**2, {})
    changed = replace(problem, channel=channel, channel_to_learn=family.learned())
    return Mend(changed, lambda result: result, words)


def without_rows(problem: Problem, dropped: Array, words: str) -> Mend:
    """The problem that the other rows pose."""
    kept = np.setdiff1d(np.arange(problem.y.size), dropped)
    array, channel = problem.matrix.array()[kept], problem.channel
    matrix, units = standardise(Matrix(array, keep_empty_rows=True), problem.intercept, False, array)
    y, units = centre(problem.y[kept], type(channel), units) if problem.intercept else (problem.y[kept], units)
    return Mend(replace(problem, matrix=matrix, y=y, channel=channel.of_rows(kept)), units.restore, words)


def can_mix_rows(problem: Problem) -> bool:
    """Whether rows can be weighed or combined. With an intercept that fills a sparse matrix in."""
    matrix = problem.matrix
    return not (matrix.sparse and problem.intercept and math.prod(matrix.shape) > LARGEST_TO_DENSIFY)


def by_residual(problem: Problem, residual: Array) -> Mend:
    """Rows weighed so that their pull on the fit fades as they lie further out."""
    sizes, deviation = robust_sizes(residual)
    variances = np.clip(sizes / (_TAME * deviation + 1e-300), 1, 1e6) ** 4
    words = f"The noise has heavy tails, so {np.count_nonzero(variances > 2)} rows far from the fit count for less."
    return _weighted(problem, variances, words)


def by_trend(problem: Problem, residual: Array, words: str, lead: Array) -> Mend:
    """Rows weighed by a noise that follows `lead`, between the mean squares of the residual in its bins."""
    order, squares, count = np.argsort(lead), np.abs(residual) ** 2, max(BINS, round(lead.size**0.4))
    ends = np.searchsorted(lead[order], np.linspace(lead.min(), lead.max(), count + 1)[1:-1])
    ends = np.unique(np.clip(ends // _FEWEST_ROWS, 1, lead.size // _FEWEST_ROWS - 1)) * _FEWEST_ROWS
    bins = np.split(order, ends)
    levels = np.maximum([squares[rows].mean() for rows in bins], _QUIETEST * squares.mean())
    variances = np.exp(np.interp(lead, [lead[rows].mean() for rows in bins], np.log(levels)))
    return _weighted(problem, variances, f"Rows were weighed, as their noise follows {words}.")


def _weighted(problem: Problem, variances: Array, words: str) -> Mend:
    from scipy.sparse import diags_array

    variances = variances / np.median(variances)
    mend = mixed(problem, diags_array(variances**-0.5), words)
    squares = abs(problem.matrix.array()) ** 2
    sizes = squares.sum(axis=0)
    muted = np.minimum(1 / variances, 1) @ squares < _MUTED * sizes

    def undo(result: Result) -> Result:
        """What was taken for noise may be the effect of a column that has no other rows. So it gets a variance."""
        result = mend.undo(result)
        pulls = problem.matrix.multiply_transposed(residual_of(problem, result))
        return replace(result, variance=result.variance + np.abs(pulls * muted / np.where(muted, sizes, 1)) ** 2)

    # The weights are in each row's prediction, so it says nothing of the noise.
    return Mend(mend.problem, undo, words, ("uneven_noise", "curved"), float(np.exp(np.log(variances).mean())))


def filtered(problem: Problem, residual: Array) -> Mend:
    """Each row less what the rows before it say of its noise, by the autoregression that Schwarz's rule picks."""
    from scipy.sparse import diags_array

    m, residual = residual.size, residual - residual.mean()
    past, now = np.column_stack([residual[LAGS - lag : m - lag] for lag in range(1, LAGS + 1)]), residual[LAGS:]
    fits = [np.linalg.lstsq(past[:, :order], now)[0] for order in range(1, LAGS + 1)]
    fit = min(
        fits, key=lambda fit: m * np.log(squared_norm(now - past[:, : fit.size] @ fit) + 1e-300) + fit.size * np.log(m)
    )
    taps = np.append(-fit[::-1], 1)
    transform = diags_array(list(taps), offsets=list(range(taps.size)), shape=(m - fit.size, m), dtype=taps.dtype)
    words = (
        f"The noise of nearby rows is correlated, so the rows were filtered by an autoregression of order {fit.size}."
    )
    return mixed(problem, transform, words)


def mixed(problem: Problem, transform: Any, words: str = "") -> Mend:
    """The problem with `transform` applied to its rows. The intercept's column changes too, and is projected out."""
    array, y, ones = transform @ problem.matrix.array(), transform @ problem.y, transform @ np.ones(problem.y.size)
    level, centres = 0.0, np.zeros(array.shape[1])
    if problem.intercept:
        array = array.toarray() if problem.matrix.sparse else array
        dual = ones.conj() / (squared_norm(ones) + 1e-300)
        level, centres = dual @ y, dual @ array
        array, y = array - np.outer(ones, centres), y - level * ones
    matrix = Matrix(array)
    y = y[matrix.rows]
    changed = replace(problem, matrix=matrix, y=y, channel=Gaussian(squared_norm(y) / y.size), intercept=False)
    if problem.prior_to_learn:
        changed = replace(changed, prior=guess_prior(problem.prior_to_learn, matrix.shape, signal_power(matrix, y)))

    def undo(result: Result) -> Result:
        restored = replace(result, intercept=(level - centres @ result.mean).item() if problem.intercept else 0.0)
        # The noise that is reported is that of a typical row as it was given.
        before, after = (np.median(np.abs(residual_of(*pair))) for pair in ((problem, restored), (changed, result)))
        assert hasattr(result.channel, "variance")
        return replace(restored, channel=Gaussian(result.channel.variance * float(before / after) ** 2 if after else 0))

    return Mend(changed, undo, words)
