"""The loop that every message-passing solver shares: when to stop, and what counts as divergence."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from swamp.channels.base import Channel
from swamp.channels.gaussian import Gaussian
from swamp.checks import Array
from swamp.compiled.beliefs import Beliefs
from swamp.priors.base import Prior
from swamp.solvers.kernels.progress import compare
from swamp.solvers.matrix import squared_norm
from swamp.solvers.message_passing.settling import Settling
from swamp.solvers.message_passing.stall import Stall
from swamp.solvers.problem import Problem, signal_power
from swamp.solvers.result import Result, Status

MAX_ITER = 500

# Limits on the estimate's mean square, relative to what the prior and y allow. A run may pass through
# the lower one and come back, but may not end beyond it.
_HOPELESS, _IMPLAUSIBLE = 1e10, 1e3

_STALLED = "The iteration stalled without converging, and was stopped after {} iterations as stop_on_stall asks."


class Step(NamedTuple):
    """A solver's state after an iteration, and the fraction of a full update that the iteration made."""

    beliefs: Beliefs
    prior: Prior
    channel: Channel
    size: float = 1.0


def iterate(problem: Problem, steps: Iterator[Step], max_iter: int = MAX_ITER, stop_on_stall: bool = False) -> Result:
    """Run `steps` until the estimate settles, blows up, or runs out of iterations.

    A solver yields before its EM step, so that learning never sees a non-finite estimate. A run that is
    stopped on a stall has not converged, so its status is "max_iter".
    """
    n = problem.matrix.shape[1]
    kept = np.zeros((3, n), complex if problem.prior.is_complex else float)
    prior, channel = problem.prior, problem.channel
    expected = n * prior.power()
    if not channel.blind_to_scale:
        expected = max(expected, n * signal_power(problem.matrix, problem.y))
    largest = float(np.finfo(problem.matrix.dtype).max)
    status: Status = "max_iter"
    n_iter, settling, stall, stalled = 0, Settling(problem, expected), Stall(problem.tol), False
    with np.errstate(all="ignore"):
        for n_iter, step in enumerate(itertools.islice(steps, problem.max_iter or max_iter), start=1):
            square, variance, change, pace = compare(step.beliefs.table, kept, channel.blind_to_scale)
            if not square + variance < largest:  # also true of NaN
                status, kept = "diverged", kept if n_iter > 1 else problem.start()[0].table
                break
            if problem.channel_to_learn and _noise_is_moving(problem, channel, step.channel):
                change = pace = np.inf
            kept[:] = step.beliefs.table[:3]
            prior, channel = step.prior, step.channel
            if problem.callback:
                problem.callback(n_iter, kept[0].copy())
            if square > _HOPELESS * expected:
                break
            if settling.reached(n_iter, step.size, (square, variance, change, pace), channel):
                status = "converged"
                break
            if stalled := stop_on_stall and stall.reached(change / step.size**2, variance):
                break
    if squared_norm(kept[0]) > _IMPLAUSIBLE * expected or (status == "converged" and _fled(problem, channel, kept[0])):
        status = "diverged"
    doubts = (_STALLED.format(n_iter),) if stalled and status == "max_iter" else ()
    return Result(kept[0], kept[1].real, kept[2].real, status, n_iter, prior, channel, doubts=doubts)


def _fled(problem: Problem, channel: Channel, mean: Array) -> bool:
    """Whether the estimate fits y much worse than the prior's mean does.

    That is how a blow-up ends under a bounded prior: it saturates, and then no longer changes.
    """
    if channel.outcomes() is not None:
        return False
    _, start, variance = problem.start()
    misfits = []
    for projection in (start, problem.matrix.multiply(mean)):
        residual, noise = channel.linearise(problem.y, projection, variance)
        misfits.append(float(np.mean(np.abs(residual) ** 2 / (noise + variance))))
    return misfits[1] > 2 * max(misfits[0], 1)


def _noise_is_moving(problem: Problem, old: Channel, new: Channel) -> bool:
    """A discrete estimate settles at once, long before EM has found the noise."""
    if not (isinstance(old, Gaussian) and isinstance(new, Gaussian)):
        return False
    before, after = np.min(old.variance), np.min(new.variance)
    return bool(abs(after - before) > max(0.05 * before, (problem.tol * problem.unit) ** 2))
