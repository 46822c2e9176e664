"""The default solver's way with an operator: VAMP, damped only as much as it turns out to need."""

from dataclasses import replace
from functools import partial

from swamp.solvers.diagnosis import Diagnosis
from swamp.solvers.intercept import with_intercept
from swamp.solvers.message_passing.vamp import vamp
from swamp.solvers.problem import Problem

# Pairs of a damping and its limit on iterations. Undamped, VAMP settles in a few dozen iterations where the
# operator mixes the signal well. Structure, such as low frequencies taken of wavelets, needs the others.
_ATTEMPTS = (0.0, 100), (0.5, None), (0.8, None)


def best_for_operator(problem: Problem) -> Diagnosis:
    """The first result that is sound, or else the most credible."""
    best = None
    for damping, limit in _ATTEMPTS:
        limited = replace(problem, max_iter=problem.max_iter or (limit if problem.tol else None))
        result = with_intercept(partial(vamp, damping=damping), limited)
        found = Diagnosis(problem, replace(result, method="vamp"))
        if found.sound or (problem.tol == 0 and result.status != "diverged"):
            return found
        if best is None or (not found.fits, found.misfit) < (not best.fits, best.misfit):
            best = found
        if damping and found.fits:  # it is slow, not unstable, and more damping would be slower
            break
    assert best is not None
    return best
