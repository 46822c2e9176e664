"""The default solver's way with an operator: VAMP, damped and scaled only as far as it turns out to need."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from swamp.solvers.auto.diagnosis import Diagnosis
from swamp.solvers.auto.doubts import with_doubts
from swamp.solvers.design.operator import Operator
from swamp.solvers.design.probes import evening_factors
from swamp.solvers.message_passing.vamp import vamp
from swamp.solvers.prepare.intercept import with_intercept
from swamp.solvers.prepare.standardise import Units, learns_scale
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result

# Undamped, VAMP settles in far fewer iterations than this where the operator mixes the signal well.
# Structure, such as low frequencies taken of wavelets, needs one of the two dampings.
_UNDAMPED_LIMIT = 100
_DAMPED, _HEAVILY_DAMPED = 0.5, 0.8

_Attempt = tuple[Diagnosis, Units]


def solve_operator(problem: Problem) -> Result:
    """The first result that is sound, or else the most credible."""
    best = None
    for attempt in _attempts(problem):
        found = attempt[0]
        if found.sound or (problem.tol == 0 and found.result.status != "diverged"):
            best = attempt
            break
        if best is None or (not found.fits, found.misfit) < (not best[0].fits, best[0].misfit):
            best = attempt
    assert best is not None
    found, units = best
    return units.restore(with_doubts(found.problem, found.result, found))


def _attempts(problem: Problem) -> Iterator[_Attempt]:
    """Columns of one size come first and last: they suit mixed units, but not the scales of an image."""
    assert isinstance(problem.matrix, Operator)
    factors = evening_factors(problem.matrix) if learns_scale(problem.prior_to_learn) else None
    evened = [] if factors is None else [Units(factors=factors)]
    for units in [*evened, Units()]:
        yield _attempt(problem, units, 0.0)
    yield (damped := _attempt(problem, Units(), _DAMPED))
    if evened or not damped[0].fits:  # otherwise it is slow, not unstable, and more damping would be slower
        yield _attempt(problem, Units(), _HEAVILY_DAMPED)
    for units in evened:
        yield _attempt(problem, units, _DAMPED)


def _attempt(problem: Problem, units: Units, damping: float) -> _Attempt:
    if not isinstance(units.factors, float):
        assert isinstance(problem.matrix, Operator)
        matrix, callback = problem.matrix.scaled(units.factors), problem.callback
        problem = replace(
            problem,
            matrix=matrix,
            prior=problem.prior.rescaled((problem.matrix.row_squares[0] / matrix.row_squares[0]) ** 0.5),
            callback=callback and (lambda iteration, estimate: callback(iteration, units.coefficients(estimate))),
        )
    limit = problem.max_iter or (_UNDAMPED_LIMIT if problem.tol and not damping else None)
    result = with_intercept(partial(vamp, damping=damping), replace(problem, max_iter=limit))
    return Diagnosis(problem, replace(result, method="vamp")), units
