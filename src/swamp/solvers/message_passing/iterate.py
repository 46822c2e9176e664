"""The loop that every message-passing solver shares, and what counts as divergence."""

from collections.abc import Callable, Iterator

import numpy as np

from swamp.channels.base import Channel
from swamp.channels.gaussian import is_gaussian
from swamp.checks import Array
from swamp.solvers.design.matrix import squared_norm
from swamp.solvers.kernels.stopping import BLOWN_UP, GOING, SETTLED, STEP, VARIANCE
from swamp.solvers.message_passing.stall import Stall
from swamp.solvers.message_passing.tilted import Tilted
from swamp.solvers.message_passing.watch import Step as Step
from swamp.solvers.message_passing.watch import Watch
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result, Status

MAX_ITER = 500

# A run may pass through this many times the mean square that the prior and y allow, but may not end beyond it.
_IMPLAUSIBLE = 1e3
# A burst reads about this many of the matrix's entries at most, so that Ctrl-C and time limits are not kept waiting.
_BURST_ENTRIES = 2**25

_STALLED = "The iteration stalled without converging, and was stopped after {} iterations as stop_on_stall asks."


def iterate(problem: Problem, steps: Iterator[Step], max_iter: int = MAX_ITER, stop_on_stall: bool = False) -> Result:
    """Run `steps` until the estimate settles, blows up, or runs out of iterations.

    A solver yields before its EM step, so that learning never sees a non-finite estimate. A run that is
    stopped on a stall has not converged, so its status is "max_iter".
    """
    return iterate_in_bursts(problem, lambda watch, _: watch.take(next(steps)), max_iter, stop_on_stall)


def burst_noise(problem: Problem) -> float | None:
    """Δ, if an iteration needs no Python, so that kernels/bursts.py can run it."""
    if problem.prior_to_learn or problem.channel_to_learn or problem.matrix.sparse or not is_gaussian(problem.channel):
        return None
    return None if np.ndim(problem.channel.variance) else float(problem.channel.variance)


def iterate_in_bursts(
    problem: Problem, burst: Callable[[Watch, int], int], max_iter: int = MAX_ITER, stop_on_stall: bool = False
) -> Result:
    """As `iterate`. `burst(watch, most)` makes from one to `most` iterations, and gives the verdict on the last."""
    watch, limit, (m, n) = Watch(problem), problem.max_iter or max_iter, problem.matrix.shape
    most = 1 if problem.callback or stop_on_stall else 1 + _BURST_ENTRIES // (m * n)
    verdict, stall, stalled = GOING, Stall(problem.tol), False
    with np.errstate(all="ignore"):
        while verdict == GOING and not stalled and (left := limit - watch.n_iter):
            verdict = burst(watch, min(most, left))
            if problem.callback and verdict != BLOWN_UP:
                problem.callback(watch.n_iter, watch.kept[0].copy())
            stalled = stop_on_stall and verdict == GOING and stall.reached(watch.tally[STEP], watch.tally[VARIANCE])
    kept = problem.start()[0].table if verdict == BLOWN_UP and watch.n_iter == 1 else watch.kept
    status: Status = "converged" if verdict == SETTLED else "max_iter"
    implausible = verdict == BLOWN_UP or squared_norm(kept[0]) > _IMPLAUSIBLE * watch.expected
    if implausible or (verdict == SETTLED and _fled(problem, watch.channel, kept[0])):
        status = "diverged"
    doubts = (_STALLED.format(watch.n_iter),) if stalled and status == "max_iter" else ()
    # A sweep visits a group's members at different times, so they agree exactly only at a fixed point.
    chances = kept[2].real if problem.groups is None else problem.group_means(kept[2].real)[problem.groups]
    last = None if status == "diverged" or watch.prior.slab_is_gaussian else watch.latest
    marginals = Tilted(watch.prior, last.precision, last.field) if last else None
    models = watch.prior, watch.channel
    return Result(kept[0], kept[1].real, chances, status, watch.n_iter, *models, doubts=doubts, marginals=marginals)


def _fled(problem: Problem, channel: Channel, mean: Array) -> bool:
    """Whether the estimate fits y much worse than the prior's mean does.

    That is how a blow-up ends under a bounded prior: it saturates, and then no longer changes.
    """
    if channel.outcomes() is not None:
        return False
    _, start, variance = problem.start()

    def misfit(projection: Array) -> float:
        residual, noise = channel.linearise(problem.y, projection, variance)
        return float(np.vdot(residual, residual / (noise + variance)).real) / residual.size

    return (found := misfit(problem.matrix.multiply(mean))) > 2 and found > 2 * misfit(start)
