"""AMP with adaptive damping (Vila, Schniter, Rangan, Krzakala and Zdeborová, 2015)."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from swamp.channels.base import Channel
from swamp.channels.gaussian import is_gaussian
from swamp.checks import Array
from swamp.compiled.beliefs import Beliefs
from swamp.priors.base import Prior
from swamp.solvers.message_passing.amp import State, advance, first_state
from swamp.solvers.message_passing.iterate import Step, iterate
from swamp.solvers.message_passing.sign_blind import retrieves_phase
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.traits import traits

_GROW, _SHRINK = 1.1, 0.5


@traits(ranges={"least_step": "(0, 1]"}, iterations=2000, takes_complex=True, groups=True)
@retrieves_phase
def amp_damped(problem: Problem, *, least_step: float = 0.005, window: int = 10) -> Result:
    """Take the largest step that keeps the free energy from rising; a rejected step counts as an iteration.

    Parameters
    ----------
    least_step : float
        The step that is accepted whatever it does.
    window : int
        A step is compared with the worst of this many before it.
    """

    def steps() -> Iterator[Step]:
        prior, channel, size = problem.prior, problem.channel, 1.0
        state = advance(problem, first_state(problem), prior, channel, size)
        energies = deque([_free_energy(problem, state, prior, channel)], maxlen=window)
        yield Step(state.beliefs, prior, channel)
        while True:
            trial = advance(problem, state, prior, channel, size)
            energy = _free_energy(problem, trial, prior, channel)
            if energy <= max(energies) or size <= least_step:
                state = trial
                yield Step(state.beliefs, prior, channel, size)
                energies.append(energy)
                prior = problem.learn_prior(prior, state.beliefs)
                channel = problem.learn_channel(channel, state.omega, state.variance + problem.least_variance)
                size = min(size * _GROW, 1.0)
            else:
                yield Step(state.beliefs, prior, channel, 0.0)
                size = max(size * _SHRINK, least_step)

    return iterate(problem, steps(), max_iter=2000)


def _free_energy(problem: Problem, state: State, prior: Prior, channel: Channel) -> float:
    """Bethe's free energy for the Gaussian channel; for others, the evidence at Φa stands for its rows."""
    if is_gaussian(channel):
        noise = np.maximum(channel.variance, problem.least_variance)
        rows = np.sum(np.abs(problem.y - state.projection) ** 2 / noise + np.log(noise + state.spread))
        rows /= 1 if prior.is_complex else 2
    else:
        rows = -np.sum(channel.log_evidence(problem.y, state.projection, state.spread + problem.least_variance))
    return _divergence(prior, problem.groups, state.beliefs) + float(rows)


def _divergence(prior: Prior, groups: Array | None, beliefs: Beliefs) -> float:
    """That of the posteriors from the prior. A group has one partition function in place of its members' own."""
    if groups is None:
        return prior.divergence(beliefs)
    pooled = Beliefs.empty(int(groups.max()) + 1)
    pooled.log_slab[:] = np.bincount(groups, beliefs.log_slab)
    return prior.divergence(beliefs) + float(prior.log_partition(beliefs).sum() - prior.log_partition(pooled).sum())
