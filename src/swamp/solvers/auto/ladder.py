"""The default solver: message passing where the data bear out its assumptions, and the sampler elsewhere.

docs/choosing.md explains the rule.
"""

from dataclasses import replace

import numpy as np

from swamp.channels.gaussian import Gaussian
from swamp.checks import Array
from swamp.solvers.auto.attempts import solve_operator
from swamp.solvers.auto.diagnosis import Diagnosis
from swamp.solvers.auto.doubts import about_memory, with_doubts
from swamp.solvers.auto.escalation import escalate, first_attempt, lacking_memory
from swamp.solvers.baselines.lasso_paths import lasso
from swamp.solvers.design.operator import Operator
from swamp.solvers.message_passing.spectrum import DENSE_COPIES
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.sampling.collapsed import is_collapsible, largest_support
from swamp.solvers.sampling.general import can_sample
from swamp.solvers.sampling.gibbs import NOTHING, sample
from swamp.solvers.traits import is_built_in, traits

# Up to this many non-zeros the sampler is cheap, so a slight reason is enough to run it.
_FEW = 50
# The exact path is tried where message passing leaves less than this share of y's variance in the residual.
_QUIET = 1e-3
# Its limit, and the share of its largest coefficient below which one is taken for rounding.
_MOST_KNOTS, _ROUNDING = 5000, 1e-6
# An estimate is pinned if it leaves less than this share of y's variance, and expects less than this relative error.
_EXACT, _CERTAIN = 1e-6, 1e-4


@traits(copies=DENSE_COPIES, cost=20, operators=True, intercept=True, doubts=True, takes_complex=True)
def auto(problem: Problem) -> Result:
    """Pass messages, check the answer, and sample if the check fails."""
    if isinstance(problem.matrix, Operator):
        return solve_operator(problem)
    (m, n), (best, final) = problem.matrix.shape, first_attempt(problem)
    # With rows to spare, the sampler finds whatever a dearer message passing would.
    spare = best.suspect and m >= 2 * n and n <= largest_support(n) and is_collapsible(problem)
    skipped: tuple[str, ...] = ()
    if not (final or spare):
        best = escalate(problem, best, thorough=not best.suspect)
        if not best.conclusive and (size := lacking_memory(problem)):
            skipped = (about_memory(size),)
    if _needs_sampler(problem, best, final):
        best = _better(best, Diagnosis(problem, sample(problem, _start(problem, best))))
    result = with_doubts(problem, best.result, best)
    return replace(result, doubts=result.doubts + skipped)


def _needs_sampler(problem: Problem, found: Diagnosis, even: bool) -> bool:
    """Whether an assumption of message passing fails, and the sampler can hold the support."""
    n, support = problem.matrix.shape[1], float(found.likely.size)
    if not problem.prior_to_learn:
        support = max(support, problem.prior.rho * n)
    if problem.tol == 0 or found.result.mean.dtype.kind == "c" or not problem.y.any():
        return False
    if not is_built_in(type(problem.prior)):  # its slab may have atoms, which a chain finds only if they are listed
        return False
    # Only the collapsed sampler can be started from an exact fit, and so be trusted to keep it.
    if not (is_collapsible(problem) if found.sharp else can_sample(problem)):
        return False
    if found.suspect:
        return support <= largest_support(n) or bool(problem.prior_to_learn and not found.sound)
    return support <= _FEW and not found.sharp and not (even and (found.sound or found.loose))


def _start(problem: Problem, found: Diagnosis) -> Array:
    """The support that the chains start from: none, unless a small one is known to explain y.

    Without noise a chain can hardly leave a wrong support, so the exact Lasso path is asked for the right one.
    """
    half = problem.matrix.shape[0] / 2
    known = [found.likely] if found.sharp and found.likely.size <= half else []
    if is_collapsible(problem) and found.correlated and found.unexplained < _QUIET:
        path = lasso(replace(problem, channel=Gaussian(0), max_iter=_MOST_KNOTS, callback=None))
        sizes = np.abs(path.mean)
        support = np.flatnonzero(sizes > _ROUNDING * sizes.max())
        known += [support] if path.status == "converged" and support.size <= half else []
    return min(known, key=len, default=NOTHING)


def _better(passed: Diagnosis, sampled: Diagnosis) -> Diagnosis:
    """The sampler's answer, unless it missed an exact fit, or failed where message passing may not have."""
    if (passed.sharp and not sampled.sharp) or (not sampled.sound and _is_pinned(passed)):
        return passed
    n = passed.problem.matrix.shape[1]
    overflowed = n > largest_support(n) < 1.1 * sampled.result.probability_nonzero.sum()
    return passed if passed.sound and not sampled.sound and (overflowed or not passed.suspect) else sampled


def _is_pinned(found: Diagnosis) -> bool:
    """Whether it fits y exactly and is sure of x. An uneven spectrum can keep such a result from being `sharp`."""
    certain = found.result.variance.sum() < _CERTAIN * np.sum(found.result.mean**2)
    return bool(found.sound and found.unexplained < _EXACT and certain and not found.twins)
