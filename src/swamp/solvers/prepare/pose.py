"""From one column of y and the caller's models to a solver's problem, and from its result back."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from swamp.channels.base import Channel
from swamp.checks import Array
from swamp.model import Learned, family_of
from swamp.priors.base import Prior
from swamp.solvers.design.matrix import Matrix
from swamp.solvers.prepare.standardise import Units, centre
from swamp.solvers.problem import Problem, guess_prior, select_rows, signal_power
from swamp.solvers.result import Result


class Posed(NamedTuple):
    """A column of y as a solver sees it, with the caller's units and channel."""

    problem: Problem
    units: Units
    channel: Channel

    def restore(self, result: Result, method: str) -> Result:
        result, precision = self.units.restore(result), self.problem.matrix.real_dtype
        return replace(
            result,
            mean=result.mean.astype(np.result_type(precision, 1j if self.problem.prior.is_complex else 1.0)),
            variance=result.variance.astype(precision),
            probability_nonzero=result.probability_nonzero.astype(precision),
            channel=result.channel if self.problem.channel_to_learn else self.channel,
            method=result.method or method,
        )


def pose(
    matrix: Matrix,
    units: Units,
    y: Array,
    prior: Any,
    channel: Any,
    tol: float | None,
    seed: int | np.random.Generator | None,
    noise_shape: Array | None,
    **settings: Any,
) -> Posed:
    """The problem of a standardised matrix. The `settings` are further fields of `Problem`."""
    if settings["intercept"]:
        y, units = centre(y, family_of(channel), units)
    first_prior, first_channel = start_models(matrix, y, prior, channel, settings["intercept"])
    first_channel.check(y)
    problem = Problem(
        matrix,
        y[matrix.rows],
        first_prior,
        select_rows(first_channel, matrix),
        tol=first_channel.tolerance if tol is None else tol,
        default_tol=tol is None,
        rng=np.random.default_rng(seed),
        prior_to_learn=prior if isinstance(prior, Learned) else None,
        channel_to_learn=channel if isinstance(channel, Learned) else None,
        noise_shape=None if noise_shape is None else noise_shape[matrix.rows],
        **settings,
    )
    return Posed(problem, units, first_channel)


def start_models(matrix: Matrix, y: Array, prior: Any, channel: Any, intercept: bool) -> tuple[Prior, Channel]:
    """The models as given, or where they are learned, a start that follows the units of the data."""
    if not (isinstance(prior, Learned) or isinstance(channel, Learned)):
        return prior, channel
    row_squares = float(matrix.row_squares.mean())
    declared = channel.family if isinstance(channel, Learned) else channel
    rough = declared.rough_projection(y[matrix.rows], intercept)
    if isinstance(prior, Learned):
        power = 1 / row_squares if declared.blind_to_scale else signal_power(matrix, rough)
        prior = guess_prior(prior, matrix.shape, power)
    if isinstance(channel, Learned):
        power = prior.power() if prior.power() < np.inf else signal_power(matrix, rough)
        channel = channel.family.guess(y, power * row_squares, dict(channel.given))
    return prior, channel
