"""AMP (Donoho, Maleki and Montanari) and GAMP (Rangan): all coefficients are updated in parallel."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from swamp.channels.base import Channel
from swamp.checks import Array
from swamp.compiled.beliefs import Beliefs
from swamp.priors.base import Prior
from swamp.solvers.design.matrix import filled
from swamp.solvers.kernels.bursts import parallel_burst
from swamp.solvers.kernels.parallel import iterate_dense, iterate_sparse
from swamp.solvers.kernels.stopping import VARIANCE
from swamp.solvers.message_passing.iterate import Step, burst_noise, iterate, iterate_in_bursts
from swamp.solvers.message_passing.narrowing import burst_storage
from swamp.solvers.message_passing.sign_blind import least_damping, retrieves_phase
from swamp.solvers.message_passing.watch import Watch
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.traits import traits

# Over a narrowed matrix, Φa gathers the rounding of its increments. It is recomputed when Σ v has fallen to this share.
_TRUSTED_FALL = 1e-5


class State(NamedTuple):
    """The beliefs with their Φa and Φ²v, then the damped quantities that led to them.

    `rows` is the kernel's work space, which all the states of a solve share.
    """

    beliefs: Beliefs
    projection: Array
    spread: Array
    omega: Array
    variance: Array
    score: Array
    curvature: Array
    centres: Array
    rows: tuple[Array, ...]


@traits(ranges={"damping": "[0, 1)"}, takes_complex=True, groups=True)
@retrieves_phase
def amp(problem: Problem, *, damping: float = 0.0, stop_on_stall: bool = False) -> Result:
    """The parallel iteration.

    Parameters
    ----------
    damping : float
        The share of the old V, score and mean that an iteration keeps.
    stop_on_stall : bool
        As for SwAMP.
    """
    damping = max(damping, least_damping(problem))

    def steps() -> Iterator[Step]:
        prior, channel = problem.prior, problem.channel
        state = advance(problem, first_state(problem), prior, channel, 1.0)
        while True:
            yield Step(state.beliefs, prior, channel, 1.0 - damping)
            prior = problem.learn_prior(prior, state.beliefs)
            channel = problem.learn_channel(channel, state.omega, state.variance + problem.least_variance)
            state = advance(problem, state, prior, channel, 1.0 - damping)

    if not damping and (noise := burst_noise(problem)) is not None:
        return iterate_in_bursts(problem, _burst(problem, noise), stop_on_stall=stop_on_stall)
    return iterate(problem, steps(), stop_on_stall=stop_on_stall)


def _burst(problem: Problem, noise: float) -> Callable[[Watch, int], int]:
    matrix, first, storage = problem.matrix, first_state(problem), burst_storage(problem)
    beliefs, rows, until = first.beliefs, first.rows, 0.0
    if storage is not matrix.storage:
        rows = tuple(filled(storage.shape[1], storage.dtype, 0) for _ in rows)
        until = _TRUSTED_FALL * float(beliefs.variance.sum())
    model = problem.prior.compiled, problem.compiled_groups, problem.y, noise + problem.least_variance
    state = beliefs.table, first.centres.copy(), first.projection, first.spread, first.score, rows
    arguments = model, state, np.arange(matrix.stored_rows)[matrix.rows], problem.unit

    def burst(watch: Watch, most: int) -> int:
        nonlocal until
        watch.latest = beliefs
        verdict: int = parallel_burst(storage, most, until, *arguments, watch.compiled)
        if watch.tally[VARIANCE] < until:
            first.projection[:], until = matrix.multiply(beliefs.mean), _TRUSTED_FALL * watch.tally[VARIANCE]
        return verdict

    return burst


def first_state(problem: Problem) -> State:
    """The state before any measurement."""
    beliefs, projection, spread = problem.start()
    matrix, zeros = problem.matrix, np.zeros_like(projection)
    rows = tuple(matrix.pad(0, dtype) for dtype in 2 * [matrix.dtype_for(projection), matrix.real_dtype])
    return State(beliefs, projection, spread, projection, spread, zeros, zeros.real, beliefs.mean, rows)


def advance(problem: Problem, state: State, prior: Prior, channel: Channel, step: float) -> State:
    """One iteration, damped as in Vila, Schniter, Rangan, Krzakala and Zdeborová (2015)."""

    def towards(old: Array, new: Array) -> Array:
        return new if step == 1 else old + step * (new - old)

    matrix, unit = problem.matrix, problem.unit
    variance = towards(state.variance, state.spread)
    omega = state.projection - variance * state.score
    score, curvature = channel.score(problem.y, omega, variance + problem.least_variance)
    score, curvature = towards(state.score, score), towards(state.curvature, curvature)
    centres = towards(state.centres, state.beliefs.mean)
    beliefs, rows, used = Beliefs(np.empty_like(state.beliefs.table)), state.rows, matrix.rows
    rows[0][used], rows[1][used] = score * unit, curvature * unit**2
    rows[2].fill(0)
    rows[3].fill(0)
    run = iterate_sparse if matrix.sparse else iterate_dense
    run(matrix.storage, prior.compiled, problem.compiled_groups, state.beliefs.mean, beliefs.table, centres, rows, unit)
    projection = state.projection + rows[2][used] * np.float64(unit)  # a NumPy scalar makes it double
    spread = rows[3][used] * np.float64(unit**2)
    return State(beliefs, projection, spread, omega, variance, score, curvature, centres, rows)
