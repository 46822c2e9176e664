"""SwAMP and G-SwAMP: Algorithm 1 of Manoel, Krzakala, Tramel and Zdeborová."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from swamp.channels.gaussian import Gaussian
from swamp.checks import Array
from swamp.compiled.beliefs import Beliefs
from swamp.priors.base import Prior
from swamp.solvers.annealing import Annealing
from swamp.solvers.iterate import Step, iterate
from swamp.solvers.kernels.sweep import sweep_dense, sweep_sparse
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.traits import traits

_REFRESH_EVERY = 100


@traits(ranges={"damping": "[0, 1)"})
def swamp(problem: Problem, *, anneal: bool = True, onsager: bool = False, damping: float = 0.0) -> Result:
    """Update one coefficient at a time, in a new random order each sweep.

    A channel other than the Gaussian is linearised once a sweep, which keeps the fixed points.
    ``anneal=False, onsager=True`` is Algorithm 1 as printed.

    Parameters
    ----------
    anneal : bool
        Start from a high noise level and lower it by EM, down to the channel's.
    onsager : bool
        Include the term −g (V' − V) when ω is updated within a sweep.
    damping : float
        The share of its old mean and variance that a coefficient keeps.
    """
    return iterate(problem, _sweeps(problem, Annealing(problem, anneal), onsager, 1.0 - damping))


def _sweeps(problem: Problem, annealing: Annealing, onsager: bool, step: float) -> Iterator[Step]:
    y, prior, channel, least = problem.y, problem.prior, problem.channel, problem.least_variance
    beliefs, projection, variance = problem.start()
    score, assumed = np.zeros_like(y), annealing.assumed(channel)
    # Φa and V follow the sweep by increments, whose rounding errors scale with the largest V they have
    # held. They are recomputed when a row's variance has fallen so far that this could matter.
    peak, trusted_fall = variance.copy(), 10 * np.sqrt(np.finfo(problem.matrix.dtype).eps)
    for count in itertools.count(1):
        omega = projection - variance * score
        residual, noise = assumed.linearise(y, omega, variance)
        measured, frozen = omega + residual, score if onsager else None
        shift, new_variance = _sweep(problem, prior, beliefs, residual, variance, noise, frozen, step)
        yield Step(beliefs, prior, channel, step)

        projection = projection + shift + (score * (new_variance - variance) if onsager else 0)
        np.maximum(peak, new_variance, out=peak)
        if count % _REFRESH_EVERY == 0 or (trusted_fall * peak > new_variance + noise + least).any():
            projection, new_variance = problem.matrix.project(beliefs.mean, beliefs.variance)
            peak = new_variance.copy()
        omega = projection - score * (new_variance if onsager else variance)
        variance = np.maximum(new_variance, least)
        prior = problem.learn_prior(prior, beliefs)
        if isinstance(channel, Gaussian):
            if count > 1:
                annealing.cool(assumed, omega, variance)
                channel = problem.learn_channel(channel, omega, variance)
            assumed = annealing.assumed(channel)
            score = assumed.score(y, omega, variance)[0]
        else:
            # g belongs to the measurement that the sweep saw. The channel's own g at this ω has the same
            # fixed points, but is unstable where the channel is not log-concave.
            score = (measured - omega) / (noise + variance)
            assumed = channel = problem.learn_channel(channel, projection - variance * score, variance)


def _sweep(
    problem: Problem,
    prior: Prior,
    beliefs: Beliefs,
    residual: Array,
    variance: Array,
    noise: Array | float,
    score: Array | None,
    step: float,
) -> tuple[Array, Array]:
    """Run the kernel in its units and precision; gives the change of ω, and the new V."""
    matrix, unit, dtype = problem.matrix, problem.unit, problem.matrix.dtype
    variances, residuals = matrix.pad(variance / unit**2, dtype, fill=1), matrix.pad(residual / unit, dtype)
    before = residuals[matrix.rows].astype(np.float64)
    level = np.maximum(noise, problem.least_variance) / unit**2
    state: Any = (variances, residuals)
    if matrix.sparse:
        state = np.stack(state, axis=1)
        variances, residuals = state.T
    (sweep_sparse if matrix.sparse else sweep_dense)(
        matrix.storage,
        problem.rng.permutation(matrix.shape[1]),
        prior.compiled,
        beliefs.table,
        state,
        matrix.pad(level, dtype, fill=1) if level.ndim else float(level),
        None if score is None else matrix.pad(score * unit, dtype),
        unit,
        step,
    )
    return (before - residuals[matrix.rows]) * unit, variances[matrix.rows].astype(np.float64) * unit**2
