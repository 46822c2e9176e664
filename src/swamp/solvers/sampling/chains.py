"""The loop that the samplers share: run several chains until they agree, and pool what they found."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from swamp.channels.base import Channel
from swamp.checks import Array
from swamp.priors.base import Prior
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.sampling.sets import find_sets

CHAINS = 4
MAX_SWEEPS = 1500

# The work, in rough nanoseconds, after which the chains stop. It is counted, so that a seed fixes the result.
_BUDGET = 6e9
# A batch has this many sweeps, or down to the fewest where the budget would not last for `_LEAST_BATCHES`.
_BATCH, _FEWEST_SWEEPS, _LEAST_BATCHES = 30, 5, 4
# The largest standard error of a probability at which the chains stop, and that at which they count as mixed.
# The first rises to the second as the budget is spent.
_PRECISE, _MIXED = 0.008, 0.06
# The largest share of a coefficient's variance that may lie between the chains: an R̂ of about 1.15.
_BETWEEN_CHAINS = 0.25


class Batch(NamedTuple):
    """What one chain found in some sweeps.

    Attributes
    ----------
    mean, variance, probability : ndarray
        Each coefficient's posterior, as far as these sweeps tell.
    supports : list of ndarray
        The non-zero columns after each sweep.
    intercept : float
    prior, channel
        With the parameters that are learned at their averages.
    work : float
        The rough cost in nanoseconds.
    """

    mean: Array
    variance: Array
    probability: Array
    supports: list[Array]
    intercept: float
    prior: Prior
    channel: Channel
    work: float


def run_chains(problem: Problem, chains: Sequence[Callable[[int], Batch]]) -> Result:
    """Advance the chains, each a function of the number of sweeps, until the probabilities are precise.

    The first quarter of every chain is discarded. The status is "converged" if the chains mixed.
    """
    limit = problem.max_iter or MAX_SWEEPS
    sweeps = min(_FEWEST_SWEEPS, limit)
    rounds = [[advance(sweeps) for advance in chains]]
    work = sum(batch.work for batch in rounds[0])
    size = int(np.clip(_BUDGET / _LEAST_BATCHES * sweeps / (work + 1), _FEWEST_SWEEPS, _BATCH))
    kept = rounds
    while sweeps < limit:
        step = min(size, limit - sweeps)
        rounds.append([advance(step) for advance in chains])
        sweeps, work = sweeps + step, work + sum(batch.work for batch in rounds[-1])
        kept = rounds[min(2 + len(rounds) // 5, len(rounds) - 1) :]
        if problem.callback:
            problem.callback(sweeps, _average(kept, "mean").mean(axis=0))
        enough = len(rounds) > _LEAST_BATCHES and problem.tol > 0
        if enough and (work > _BUDGET or _is_precise(kept, _PRECISE + (_MIXED - _PRECISE) * work / _BUDGET)):
            break
    return _pool(problem, kept, sweeps)


def _average(rounds: list[list[Batch]], name: str) -> Array:
    """A field's average in each chain, as a row."""
    return np.asarray(sum(np.array([getattr(batch, name) for batch in batches]) for batches in rounds) / len(rounds))


def _standard_error(rows: Array) -> float:
    return float(np.sqrt(rows.var(axis=0, ddof=1).max() / len(rows)))


def _variance(rounds: list[list[Batch]], mean: Array) -> Array:
    batches = [batch for batches in rounds for batch in batches]
    return np.asarray(sum(batch.variance + (batch.mean - mean) ** 2 for batch in batches) / len(batches))


def _have_mixed(rounds: list[list[Batch]]) -> bool:
    means = _average(rounds, "mean")
    allowed = _BETWEEN_CHAINS * _variance(rounds, means.mean(axis=0)) + (1e-7 * np.abs(means).max()) ** 2
    return _standard_error(_average(rounds, "probability")) < _MIXED and bool((means.var(axis=0) <= allowed).all())


def _is_precise(rounds: list[list[Batch]], error: float) -> bool:
    """A few chains can agree by luck, so their batches must agree as well."""
    if _standard_error(_average(rounds, "probability")) > error:
        return False
    batches = np.array([batch.probability for batches in rounds for batch in batches])
    return _standard_error(batches) <= error and _have_mixed(rounds)


def _pool(problem: Problem, rounds: list[list[Batch]], sweeps: int) -> Result:
    mean, by_chain = _average(rounds, "mean").mean(axis=0), _average(rounds, "probability")
    probability = np.minimum(by_chain.mean(axis=0), 1)
    typical = rounds[-1][int(np.argmin(np.abs(by_chain - probability).sum(axis=1)))]
    supports = [support for batches in rounds for batch in batches for support in batch.supports]
    mixed = len(rounds) > 1 and _have_mixed(rounds)
    doubt = (
        f"The sampler's chains did not mix in {sweeps} sweeps, so probabilities and variances are rough. "
        "Compare another seed, or raise max_iter with method 'gibbs' and tol=0."
    )
    return Result(
        mean,
        _variance(rounds, mean),
        probability,
        "converged" if mixed else "max_iter",
        sweeps,
        typical.prior,
        typical.channel,
        method="gibbs",
        intercept=float(_average(rounds, "intercept").mean()),
        doubts=() if mixed else (doubt,),
        sets=find_sets(problem.matrix, probability, supports),
    )
