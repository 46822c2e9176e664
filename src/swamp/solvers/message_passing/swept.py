"""SwAMP and G-SwAMP: Algorithm 1 of Manoel, Krzakala, Tramel and Zdeborová."""

from collections.abc import Iterator
from functools import partial

from swamp.channels.gaussian import is_gaussian
from swamp.solvers.message_passing.annealing import Annealing
from swamp.solvers.message_passing.iterate import Step, burst_noise, iterate, iterate_in_bursts
from swamp.solvers.message_passing.narrowing import burst_storage
from swamp.solvers.message_passing.sign_blind import least_damping, retrieves_phase
from swamp.solvers.message_passing.sweeper import Sweeper
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.traits import traits


@traits(ranges={"damping": "[0, 1)"}, takes_complex=True, groups=True)
@retrieves_phase
def swamp(
    problem: Problem, *, anneal: bool = True, onsager: bool = False, damping: float = 0.0, stop_on_stall: bool = False
) -> Result:
    """Update one coefficient at a time, in a new random order each sweep.

    A channel other than the Gaussian is linearised once a sweep, which keeps the fixed points.
    ``anneal=False, onsager=True`` is Algorithm 1 as printed.

    Parameters
    ----------
    anneal : bool
        Start from a high noise level and lower it by EM, down to the channel's. Only for continuous y.
    onsager : bool
        Include the term −g (V' − V) when ω is updated within a sweep.
    damping : float
        The share of its old mean and variance that a coefficient keeps.
        Complex magnitudes get at least 1/4.
    stop_on_stall : bool
        Stop, with the status "max_iter", once the estimate only creeps within its own error or wanders without gain.
    """
    noise, annealing = burst_noise(problem), Annealing(problem, anneal)
    state = Sweeper(
        problem,
        1.0 - max(damping, least_damping(problem)),
        onsager,
        problem.matrix.storage if noise is None else burst_storage(problem),
    )
    if noise is not None:
        model = problem.prior.compiled, problem.compiled_groups, problem.y, noise, annealing.levels
        return iterate_in_bursts(problem, partial(state.burst, model), stop_on_stall=stop_on_stall)
    return iterate(problem, _sweeps(problem, state, annealing), stop_on_stall=stop_on_stall)


def _sweeps(problem: Problem, state: Sweeper, annealing: Annealing) -> Iterator[Step]:
    y, prior, channel = problem.y, problem.prior, problem.channel
    # Gaussian noise is learned before g is set, since g depends on it; another channel is learned at the new ω.
    learns_noise = problem.channel_to_learn and is_gaussian(channel)
    while True:
        residual, noise = channel.linearise(y, state.omega, state.variance)
        assumed = annealing.assumed(noise)
        state.sweep(prior, residual, assumed)
        yield Step(state.beliefs, prior, channel, state.step)

        prior = problem.learn_prior(prior, state.beliefs)
        if state.count > 1:
            annealing.cool(state.misfit, assumed, state.variance)
            if learns_noise:
                omega = y - state.misfit
                channel = problem.learn_channel(channel, omega, state.variance)
                noise = channel.linearise(y, omega, state.variance)[1]
        # g belongs to the Gaussian measurement that the sweep saw. Another channel's own g at this ω has
        # the same fixed points, but is unstable where the channel is not log-concave.
        state.react(annealing.assumed_in_score(noise))
        if not learns_noise:
            channel = problem.learn_channel(channel, state.omega, state.variance)
