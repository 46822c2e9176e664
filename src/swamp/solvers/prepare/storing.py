"""The problem of an operator, posed again as the problem of its matrix."""

from dataclasses import replace

import numpy as np

from swamp.channels.gaussian import is_gaussian
from swamp.solvers.design.matrix import Matrix
from swamp.solvers.design.repeated import blocks_of, repeated
from swamp.solvers.prepare.pools import proportional_noise
from swamp.solvers.prepare.pose import start_models
from swamp.solvers.prepare.standardise import Units, learns_scale, standardise
from swamp.solvers.problem import Problem, select_rows


def stored(problem: Problem) -> tuple[Problem, Units] | None:
    """The problem that the caller's matrix would have given, and the units that restore its result.

    None if the entries cost too much. A design is stored as it was before centring, which would fill it in.
    """
    design, copies = blocks_of(problem.matrix)
    design, means = design.uncentred if design.uncentred and problem.intercept else (design, None)
    if (block := design.as_stored()) is None:
        return None
    block = Matrix(block.array(), keep_empty_rows=problem.intercept or copies > 1)
    learns_noise = problem.channel_to_learn and is_gaussian(problem.channel) and not np.iscomplexobj(problem.y)
    shape = proportional_noise(block, problem.y) if learns_noise and copies == 1 else None
    block, units = standardise(block, problem.intercept, learns_scale(problem.prior_to_learn), given=None)
    if means is not None and units.centres is not None:
        units = replace(units, centres=units.centres - means)
    if np.ndim(units.factors):
        units = replace(units, factors=np.tile(units.factors, copies))
    matrix = repeated(block, copies)
    prior, _ = start_models(
        matrix, problem.y, problem.prior_to_learn or problem.prior, problem.channel, problem.intercept
    )
    problem = replace(
        problem,
        matrix=matrix,
        y=problem.y[matrix.rows],
        prior=prior,
        channel=select_rows(problem.channel, matrix),
        callback=units.reporting(problem.callback),
        noise_shape=None if shape is None else shape[matrix.rows],
    )
    return problem, units
