"""The loop that the samplers share: run several chains until they agree, and pool what they found."""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import NamedTuple, TypeVar

import numpy as np

from swamp.channels.base import Channel
from swamp.checks import Array
from swamp.model import Model
from swamp.priors.base import Prior
from swamp.solvers.marginals import Draws
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.sampling.sets import find_sets

M = TypeVar("M", bound=Model)

CHAINS = 4
MAX_SWEEPS = 6000

BUDGET = 6e9
"""A sampler's work in all, in rough nanoseconds. It is counted and not timed, so that a seed fixes the result."""
WARM_UP = 0.5
"""The share of the budget that a sampler may spend before it calls `run_chains`."""

# A batch has this many sweeps, or fewer where the budget would not last for twice `_LEAST_BATCHES`.
_BATCH, _LEAST_BATCHES = 30, 4
# Chains that agree after fewer sweeps may only remember a common start.
_FEWEST_SWEEPS = 20
# A check reads every batch, so the next one waits until there are this many times as many.
_CHECK_GROWTH = 1.2
# The largest standard error of a probability at which the chains stop, and that at which they count as mixed.
# The first rises to the second as the budget or `MAX_SWEEPS` is used up.
_PRECISE, _MIXED = 0.008, 0.06
# The largest share of a coefficient's variance that may lie between the chains: an R̂ of about 1.15.
_BETWEEN_CHAINS = 0.25
# Sets and intervals are read from at most this many draws, evenly spaced. A 2.5% tail then holds a hundred.
_MOST_DRAWS = 4000


class Batch(NamedTuple):
    """What one chain found in some sweeps.

    Attributes
    ----------
    mean, variance, probability : ndarray
        Each coefficient's posterior, as far as these sweeps tell.
    supports : list of ndarray
        The non-zero columns after each sweep.
    intercept : float or complex
    prior, channel
        With the parameters that are learned at their averages.
    work : float
        The rough cost in nanoseconds.
    values : list of ndarray
        The coefficients that were drawn on each support.
    unseen : ndarray or float
        A second estimate of the variance of unlikely coefficients, which tells also of those that were never drawn.
    """

    mean: Array
    variance: Array
    probability: Array
    supports: list[Array]
    intercept: complex
    prior: Prior
    channel: Channel
    work: float
    values: Sequence[Array] = ()
    unseen: Array | float = 0.0


def run_chains(
    problem: Problem, chains: Sequence[Callable[[int], Batch]], budget: float = BUDGET, spent: float = 0.0
) -> Result:
    """Advance the chains, each a function of the number of sweeps, until the probabilities are precise.

    They stop before their work, with what was `spent` on setting them up, would pass the `budget`. But each makes one
    sweep, and all of `max_iter` if `tol` is zero. The status is "converged" if they mixed.
    """
    limit, budget = problem.max_iter or MAX_SWEEPS, budget_of(problem, budget)
    rounds: list[list[Batch]] = []
    sweeps, step, work, next_check = 0, 1, spent, _LEAST_BATCHES + 1.0
    while step:
        rounds.append([advance(step) for advance in chains])
        cost = sum(batch.work for batch in rounds[-1])
        sweeps, work = sweeps + step, work + cost
        if problem.callback:
            problem.callback(sweeps, _table(_kept(rounds), "mean").mean(axis=(0, 1)))
        if problem.tol > 0 and len(rounds) >= next_check and sweeps >= _FEWEST_SWEEPS:
            used = min(max(work / budget, sweeps / MAX_SWEEPS), 1)
            if _is_precise(_kept(rounds), _PRECISE + (_MIXED - _PRECISE) * used):
                break
            next_check = _CHECK_GROWTH * len(rounds)
        affordable = (budget - work) * step / (cost + 1)
        size = step if len(rounds) > 1 else min(max(min(affordable, limit) / (2 * _LEAST_BATCHES), 1), _BATCH)
        step = int(min(size, limit - sweeps)) if affordable >= int(size) else 0
    return _pool(problem, _kept(rounds), sweeps)


def budget_of(problem: Problem, budget: float) -> float:
    """The budget, or none where the caller asks for an exact number of sweeps."""
    return np.inf if problem.tol == 0 and problem.max_iter else budget


def _kept(rounds: list[list[Batch]]) -> list[list[Batch]]:
    """All but the first sweep, the first batch and a further fifth, in which a chain forgets its start."""
    return rounds[min(2 + len(rounds) // 5, len(rounds) - 1) :]


def _table(rounds: list[list[Batch]], name: str) -> Array:
    """A field's values, by round and by chain."""
    return np.array([[getattr(batch, name) for batch in batches] for batches in rounds])


def _standard_error(rows: Array) -> float:
    return float(np.sqrt(rows.var(axis=0, ddof=1).max() / len(rows)))


def _variance(rounds: list[list[Batch]], means: Array) -> Array:
    seen, unseen = (_table(rounds, name).mean(axis=(0, 1)) for name in ("variance", "unseen"))
    return np.asarray(np.maximum(seen + means.var(axis=(0, 1)), unseen))


def _have_mixed(rounds: list[list[Batch]]) -> bool:
    means = _table(rounds, "mean")
    allowed = _BETWEEN_CHAINS * _variance(rounds, means) + (1e-7 * np.abs(means).max()) ** 2
    close = (means.mean(axis=0).var(axis=0) <= allowed).all()
    return bool(close) and _standard_error(_table(rounds, "probability").mean(axis=0)) < _MIXED


def _is_precise(rounds: list[list[Batch]], error: float) -> bool:
    """A few chains can agree by luck, so their batches must agree as well."""
    probabilities = _table(rounds, "probability")
    groupings = probabilities.mean(axis=0), np.concatenate(probabilities)
    return all(_standard_error(rows) <= error for rows in groupings) and _have_mixed(rounds)


def _average(models: list[M]) -> M:
    """The model in which each number that the chains drew is at its mean."""
    columns = {field.name: [getattr(model, field.name) for model in models] for field in fields(models[0])}
    drawn = {
        name: np.mean(values, axis=0)
        for name, values in columns.items()
        if not all(value is values[0] or np.array_equal(value, values[0]) for value in values)
    }
    return replace(models[0], **{name: mean if mean.ndim else mean.item() for name, mean in drawn.items()})


def _pool(problem: Problem, rounds: list[list[Batch]], sweeps: int) -> Result:
    means, probability = _table(rounds, "mean"), np.minimum(_table(rounds, "probability").mean(axis=(0, 1)), 1)
    batches = [batch for batches in rounds for batch in batches]
    supports = [support for batch in batches for support in batch.supports]
    values = [draw for batch in batches for draw in batch.values]
    spaced = slice(None, None, -(-len(supports) // _MOST_DRAWS))
    mixed = len(rounds) > 1 and sweeps >= _FEWEST_SWEEPS and _have_mixed(rounds)
    doubt = (
        f"The sampler's chains did not mix in {sweeps} sweeps, so probabilities and variances are rough. "
        "Compare another seed, or raise max_iter with method 'gibbs' and tol=0."
    )
    return Result(
        means.mean(axis=(0, 1)),
        _variance(rounds, means),
        probability,
        "converged" if mixed else "max_iter",
        sweeps,
        _average([batch.prior for batch in batches]),
        _average([batch.channel for batch in batches]),
        method="gibbs",
        intercept=_table(rounds, "intercept").mean().item(),
        doubts=() if mixed else (doubt,),
        sets=find_sets(problem.matrix, probability, supports[spaced]),
        marginals=Draws.of(supports[spaced], values[spaced], probability.size) if values else None,
    )
