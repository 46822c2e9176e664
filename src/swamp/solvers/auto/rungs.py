"""What each rung of the ladder does."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from swamp.channels.base import noise_variance
from swamp.channels.clipped import Clipped
from swamp.checks import Array
from swamp.solvers.auto import mends, odds, routes
from swamp.solvers.auto.climb import Attempt, Climb
from swamp.solvers.auto.mends import Mend
from swamp.solvers.auto.ridge import Ridge, averaged
from swamp.solvers.auto.rows import repeated_rows
from swamp.solvers.design.probes import evening_factors
from swamp.solvers.message_passing import swept
from swamp.solvers.message_passing.vamp import vamp as plain_vamp
from swamp.solvers.message_passing.whitened import swamp_whitened
from swamp.solvers.prepare.adaptive import with_adaptive_prior
from swamp.solvers.prepare.intercept import with_intercept
from swamp.solvers.prepare.standardise import Units, learns_scale
from swamp.solvers.prepare.storing import stored
from swamp.solvers.problem import Problem
from swamp.solvers.sampling import gibbs

# Undamped, VAMP settles in far fewer iterations than this where the operator mixes the signal well.
_UNDAMPED_LIMIT = 100
# Structure, such as low frequencies taken of wavelets, needs one of these dampings.
_DAMPED, _HEAVILY_DAMPED = 0.5, 0.8
# A mend is fitted up to so many times, or until the residual changes by less than this share of itself.
_TURNS, _STILL = 4, 0.6
# It has done harm if it predicts with so many times the error.
_WORSE = 2
# An answer's error is known only roughly, so another prior's squared errors must be less by those of so many rows.
# The adaptive prior needs more, since it can grow a component for the few columns that noise points at most.
_RIDGE_MARGIN, _ADAPTIVE_MARGIN = 10, 30
# The log of how much likelier ridge must make y. Pure noise reaches that about once in 40 times.
_LIKELIER = 2
# It predicts as well as a sparse answer if it has up to so many times the error.
_AS_WELL = 1.2
# Dropping clipped rows makes the noise look up to about so many times smaller.
_HIDDEN = 3
# A prediction that falls so many deviations short of a clipped reading has missed an effect.
_SHORT = 6
# From another answer, the adaptive prior settles in half as many iterations, if it is damped a little.
_ADAPTIVE_LIMIT, _LIGHTLY_DAMPED = 150, 0.2


def swamp(climb: Climb, **options: float) -> Attempt:
    return climb.solve("swamp", partial(with_intercept, partial(swept.swamp, **options)))  # type: ignore[arg-type]


unannealed, damped = partial(swamp, anneal=False), partial(swamp, damping=_DAMPED)


def remove_mean(climb: Climb) -> Attempt:
    return climb.solve("amp_mean_removal", routes.remove_mean)


def vamp(climb: Climb) -> Attempt:
    """Groups of correlated columns often make it diverge, which it does soon. More damping then holds it."""
    attempt = climb.solve("vamp", partial(with_intercept, plain_vamp))
    if attempt.result.status != "diverged" or climb.problem.groups is None:
        return attempt
    return climb.solve("vamp", partial(with_intercept, partial(plain_vamp, damping=_DAMPED)))


def whitened(climb: Climb) -> Attempt:
    return climb.solve("swamp_whitened", partial(with_intercept, swamp_whitened))


def vamp_by_products(climb: Climb) -> Attempt:
    return _by_products(climb, None, 0.0)


def damped_vamp_by_products(climb: Climb) -> Attempt:
    """The first that is sound, or else the best. Columns of one size suit mixed units, but not an image's scales."""
    problem = climb.problem
    attempts: list[Attempt] = []
    factors = evening_factors(problem.matrix) if learns_scale(problem.prior_to_learn) else None
    evened = [] if factors is None else [factors]
    undamped = [] if "products" in climb.attempts else [(units, 0.0) for units in (*evened, None)]
    for units, damping in [
        *undamped,
        (None, _DAMPED),
        (None, _HEAVILY_DAMPED),
        *((units, _DAMPED) for units in evened),
    ]:
        if damping == _HEAVILY_DAMPED and not evened and (last := attempts[-1].found.answer) and last.fits:
            break  # it is slow, not unstable, and more damping would be slower
        attempts.append(_by_products(climb, units, damping))
        if attempts[-1].found.sound or (problem.tol == 0 and attempts[-1].found.answer):
            return attempts[-1]
    return min(attempts, key=lambda attempt: attempt.found.score)


def _by_products(climb: Climb, factors: Array | None, damping: float) -> Attempt:
    problem, units = climb.problem, Units(factors=1.0 if factors is None else factors)
    if factors is not None:
        matrix = problem.matrix.scaled(factors)
        problem = replace(
            problem,
            matrix=matrix,
            prior=problem.prior.rescaled((problem.matrix.row_squares[0] / matrix.row_squares[0]) ** 0.5),
            callback=units.reporting(problem.callback),
        )
    limit = problem.max_iter or (_UNDAMPED_LIMIT if problem.tol and not damping else None)
    solver = partial(with_intercept, partial(plain_vamp, damping=damping))
    result, found, *_ = climb.solve("vamp", solver, replace(problem, max_iter=limit))
    return Attempt(units.restore(result), found)


def store(climb: Climb) -> Attempt | None:
    if (whole := stored(climb.problem)) is None:
        return None
    return climb.again(Mend(whole[0], whole[1].restore, ""))


def many_sizes(climb: Climb) -> Attempt | None:
    """Go on from the best answer, by its kind of message passing. More parameters must predict clearly better."""
    before, problem = climb.found, climb.problem
    spectral = before.result.method in ("vamp", "swamp_whitened") or not problem.matrix.is_stored
    method, solver = ("vamp", plain_vamp) if spectral else ("swamp", partial(swept.swamp, damping=_LIGHTLY_DAMPED))
    start = before.result if before.problem.matrix is problem.matrix else None
    changed = replace(with_adaptive_prior(problem, start), max_iter=problem.max_iter or _ADAPTIVE_LIMIT)
    attempt = _if_better(climb, climb.solve(method, partial(with_intercept, solver), changed), _ADAPTIVE_MARGIN)
    old, new = before.answer, attempt and attempt.found.answer
    if old and new and before.proven and problem.groups is None and problem.matrix.is_stored and odds.can_weigh(old):
        # Faint effects can take the place of the noise. So what is called anew must hold up by the exact odds.
        support = odds.Support.of(old, old.calls)
        return attempt if support.with_members(new.calls).evidence > support.evidence else None
    return attempt


def sample(climb: Climb) -> Attempt:
    start = routes.chains_start(climb.problem, climb.found.answer if climb.best else None)
    attempt = climb.solve("gibbs", lambda problem: gibbs.sample(problem, start, routes.sampling_budget(problem)))
    if climb.best and attempt.found.answer:
        climb.found.compare(attempt.found.answer)
    return attempt


def ridge(climb: Climb) -> Attempt | None:
    """Ridge must make y likelier than any sparse fit does; and predict better, or else have nothing to overturn.

    Predictions alone would not do: where rows are alike, any fit predicts one from the others. If it predicts as well
    as a sparse answer that has not settled, the truth may lie between the two, and they are averaged.
    """
    dense, sparse = Ridge(climb.problem), climb.found.answer
    attempt = climb.solve("ridge", lambda _: dense.result())
    if sparse is None or not odds.can_weigh(sparse):
        return _if_better(climb, attempt)
    called = odds.Support.of(sparse, sparse.calls)
    if dense.evidence < called.evidence + _LIKELIER:
        return None
    if dense.evidence < called.with_members(sparse.members).improved().evidence + _LIKELIER:
        return None
    if not (sparse.likely.size or sparse.result.sets) or _if_better(climb, attempt):
        return attempt
    if sparse.sound or attempt.error > _AS_WELL * sparse.error:
        return None
    return Attempt(averaged(sparse.result, attempt.result), climb.found)


def allow_for_faint_effects(climb: Climb) -> Attempt:
    """Few rows cannot tell noise from many faint effects, so the variances must allow for what is left of y."""
    assert climb.best
    problem, result = climb.problem, climb.best.result
    faint = Ridge(replace(problem, y=mends.residual_of(problem, result))).hidden_variance()
    return climb.best._replace(result=replace(result, variance=result.variance + faint))


def _if_better(climb: Climb, attempt: Attempt, rows: float = _RIDGE_MARGIN) -> Attempt | None:
    """The answer under another prior, if it predicts better than the best so far."""
    new, old = attempt.found.answer, climb.found.answer
    margin = np.exp(rows / climb.problem.y.size)
    return attempt if new and (old is None or margin * new.error < old.error) else None


def drop_copies(climb: Climb) -> Attempt | None:
    if (copies := repeated_rows(climb.problem)) is None:
        return None
    climb.mended.add("repeats")
    words = f"{copies.size} rows are copies of others, and were counted once."
    return climb.again(mends.without_rows(climb.problem, copies, words))


def clipped_channel(climb: Climb) -> Attempt | None:
    """Dropping rows can hide only so much of the noise. A fit that needs far more has got stuck."""
    climb.mended.add("clipped_channel")
    words = f"y piles up at its extremes, so {_evidence(climb, 'clipped').size} readings were taken to be clipped."
    attempt, dropped = climb.again(mends.with_channel(climb.problem, Clipped, words)), climb.found.answer
    stuck = dropped and noise_variance(attempt.result.channel) > _HIDDEN * dropped.error
    return None if stuck and climb.handed_on else attempt


def drop_clipped(climb: Climb) -> Attempt | None:
    """The fit must then reach the limits in the dropped rows. If not, they alone knew of some effect."""
    climb.mended.add("clipped")
    problem, rows = climb.problem, _evidence(climb, "clipped")
    try:
        mend = mends.without_rows(problem, rows, f"{rows.size} clipped readings were left out.")
    except ValueError:  # the other rows are all alike
        return None
    attempt, outward = climb.again(mend), problem.y[rows] - np.delete(problem.y, rows).mean()
    short = (mends.residual_of(problem, attempt.result)[rows] * outward.conj()).real / np.abs(outward)
    return attempt if attempt.found.answer and short.max() < _SHORT * attempt.found.answer.error**0.5 else None


def drop_placeholders(climb: Climb) -> Attempt:
    climb.mended.add("placeholders")
    rows = _evidence(climb, "placeholders")
    words = f"{rows.size} readings have one value, which was taken to mean that they are missing."
    return climb.again(mends.without_rows(climb.problem, rows, words))


def weigh_by_trend(climb: Climb) -> Attempt | None:
    words, lead = _evidence(climb, "uneven_noise")
    return _until_mended(climb, "uneven_noise", partial(mends.by_trend, words=words, lead=lead))


def weigh_by_residual(climb: Climb) -> Attempt | None:
    return _until_mended(climb, "outliers", mends.by_residual)


def filter_rows(climb: Climb) -> Attempt | None:
    return _until_mended(climb, "serial", mends.filtered)


def filter_past_calls(climb: Climb) -> Attempt | None:
    return _until_mended(climb, "serial", mends.filtered, _evidence(climb, "hidden_serial"))


def _until_mended(
    climb: Climb, kind: str, mend: Callable[[Problem, Array], Mend], residual: Array | None = None
) -> Attempt | None:
    """A mend is fitted to the residual, which a better answer shows more clearly. So the two take turns.

    They stop before a turn that predicts far worse than the answer that it started from.
    """
    climb.mended.add(kind)
    assert climb.unchanged
    kept, most = None, _WORSE * climb.unchanged.error if residual is None else np.inf
    before = mends.residual_of(climb.problem, climb.unchanged.result) if residual is None else residual
    for _ in range(_TURNS):
        attempt = climb.again(mend(climb.problem, before))
        if attempt.error > most:
            break
        kept, most, after = attempt, _WORSE * attempt.error, mends.residual_of(climb.problem, attempt.result)
        # Another turn could not use a second mend again.
        if len(attempt.result.mends) > 1 or not attempt.found.sound:
            break
        if kind not in attempt.found and np.median(np.abs(after - before)) < _STILL * np.median(np.abs(before)):
            break
        before = after
    return kept


def _evidence(climb: Climb, kind: str) -> Any:
    assert climb.unchanged
    return climb.unchanged.found[kind]
