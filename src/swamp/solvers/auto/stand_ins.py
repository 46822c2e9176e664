"""Calls that stand in for something else: a baseline, serial noise, or one wild reading.

Such calls fit what they stand for, so the residual shows nothing. Each check here adds the other cause to the model,
and asks whether the calls are still needed.
"""

from dataclasses import replace

import numpy as np

from swamp.checks import Array
from swamp.solvers.auto.answer import CALL, Answer
from swamp.solvers.auto.mends import can_mix_rows, mixed, residual_of
from swamp.solvers.auto.odds import Support, can_weigh
from swamp.solvers.auto.rows import is_noisy
from swamp.solvers.design.matrix import squared_norm
from swamp.solvers.problem import Problem

# The log odds that another cause must gain, to pay for its parameter and for being unexpected.
_UNEXPECTED = 5
# Columns can stand for a baseline if they hold this share of a constant, beyond what chance gives them.
_LEVEL = 0.1
_FEW = 32
# The correlations of neighbouring rows' noise that are tried.
_SERIAL = 0.6, 0.9
# A column can stand for serial noise if its own neighbouring entries have this correlation.
_SMOOTH = 0.3
# A wild reading must explain y better than a call does, or a column that is only likely, by so many times the noise.
_BETTER = 1, 5
# It is looked for only if some column has this share of its square in one row.
_ONE_ROW = 1 / 3
_ROUNDING = 1e-8
# A column is an intercept already if centring leaves less than this share of the usual square.
_CONSTANT = 1e-10


def for_baseline(answer: Answer) -> float | None:
    """The log odds of an intercept that takes the place of some calls."""
    if answer.problem.intercept or not _can_refit(answer):
        return None
    matrix, m, size = answer.problem.matrix, answer.problem.y.size, answer.members.size
    sums = matrix.multiply_transposed(np.ones(m))[answer.members]
    if squared_norm(sums) * matrix.shape[1] / matrix.row_squares.sum() < _LEVEL * m + size + 3 * size**0.5:
        return None
    rival = _support(answer, replace(answer.problem, intercept=True))
    if rival.keeping.min() > 0:
        return None
    own, rival = _support(answer, answer.problem).improved(), rival.improved()
    # The intercept is paid for with one row, which its evidence leaves out. That row must count as any other does.
    gain = rival.evidence - rival.half * np.log(rival.noise) - own.evidence
    has_one = not rival.gram.diagonal[own.members].min(initial=1) > _CONSTANT * own.gram.diagonal.mean()
    return float(gain) if gain > _UNEXPECTED and not has_one else None


def for_serial_noise(answer: Answer) -> Array | None:
    """The residual of the columns that are left once the noise of neighbouring rows may be correlated."""
    from scipy.sparse import diags_array

    problem, m = answer.problem, answer.problem.y.size
    if not (problem.channel_to_learn and _can_refit(answer) and can_mix_rows(problem)):
        return None
    columns = _weakest(answer)
    columns -= columns.mean(axis=0)
    if np.all(np.vecdot(columns[1:].T, columns[:-1].T).real <= _SMOOTH * np.vecdot(columns.T, columns.T).real):
        return None
    best, least = None, _support(answer, problem).improved().evidence + _UNEXPECTED
    for correlation in _SERIAL:
        first = (1 - correlation**2) ** 0.5  # so the first row has the noise of the others (Prais and Winsten, 1954)
        filtered = mixed(
            problem, diags_array([np.append(first, np.ones(m - 1)), [-correlation] * (m - 1)], offsets=[0, -1])
        )
        rival = _support(answer, replace(filtered.problem, channel=answer.result.channel)).improved()
        spare = rival.gram.freedom - (m - problem.intercept)
        evidence = rival.evidence + rival.half * (2 * np.log(first) + spare * np.log(rival.noise))
        if evidence > least:
            best, least = rival, evidence
    if best is None or np.isin(answer.calls, best.members).all():
        return None
    return residual_of(problem, replace(answer.result, mean=best.estimate, intercept=0.0))


def for_wild_readings(answer: Answer) -> Array | None:
    """The likely columns whose place a single wild reading would fill better."""
    problem = answer.problem
    if not (problem.channel_to_learn and _can_refit(answer)):
        return None
    squares = np.abs(_weakest(answer)) ** 2
    if np.all(squares.max(axis=0) < _ONE_ROW * squares.sum(axis=0)):
        return None
    columns = problem.matrix.columns(answer.members)
    columns -= problem.intercept * columns.mean(axis=0)
    duals, y = np.linalg.pinv(columns, rtol=_ROUNDING).conj().T, problem.y - problem.intercept * problem.y.mean()
    values, widths = y @ duals.conj(), np.sum(np.abs(duals) ** 2, axis=0)
    residual, free = y - columns @ values, 1 - problem.intercept / y.size - np.vecdot(duals, columns).real
    free = np.maximum(free, _ROUNDING)
    # Without a member its part of y is back in the residual, and a wild reading can take one row of that.
    gains = np.abs(residual[:, None] + duals * values / widths) ** 2 / (free[:, None] + np.abs(duals) ** 2 / widths)
    # A row that is wild beside the member, too, says nothing against it.
    beside = np.abs(residual) ** 2 / free
    noise = np.sum(np.abs(residual) ** 2) / max(free.sum(), 1)
    margins = np.where(np.isin(answer.members, answer.calls), *_BETTER) * noise + np.abs(values) ** 2 / widths
    replaced = answer.members[(((1 - _ROUNDING) * gains > margins) & (gains > 2 * beside[:, None])).any(axis=0)]
    return replaced if replaced.size > (1 - CALL) * answer.calls.size else None


def _can_refit(answer: Answer) -> bool:
    problem = answer.problem
    plain = problem.matrix.is_stored and problem.groups is None
    return bool(answer.calls.size) and plain and is_noisy(answer) and can_weigh(answer)


def _weakest(answer: Answer) -> Array:
    """The columns of a few members. One that stands in has a small effect, and a copy of them all could be large."""
    return answer.problem.matrix.columns(answer.members[np.argsort(np.abs(answer.result.mean[answer.members]))[:_FEW]])


def _support(answer: Answer, problem: Problem) -> Support:
    return Support.of(answer, answer.members, problem)
