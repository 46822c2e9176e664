"""AMP after removing the columns' means (Caltagirone, Krzakala and Zdeborová, 2014)."""

import numpy as np

from swamp.channels.base import noise_variance
from swamp.channels.gaussian import Gaussian
from swamp.solvers.design.matrix import Matrix
from swamp.solvers.design.repeated import blocks_of, repeated
from swamp.solvers.message_passing.amp import amp
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.traits import traits


@traits(channel=Gaussian, ranges={"damping": "[0, 1)"}, dense_copies=1, cost=2, takes_complex=True, groups=True)
def amp_mean_removal(problem: Problem, *, damping: float = 0.0) -> Result:
    """Subtract the average row from the matrix and the average of y from y, then run AMP on a dense copy.

    Rows are averaged with the weights 1/Δ, so that the noisy ones do not spoil the others.
    Each snapshot has its own average.
    """
    block, copies = blocks_of(problem.matrix)
    if (m := block.shape[0]) < 2:
        raise ValueError("mean removal needs at least two rows")
    weights = (np.ones(problem.y.size) / np.maximum(noise_variance(problem.channel), problem.least_variance))[:m]
    weights /= weights.sum()
    centred = block.dense("mean removal", copies=1)
    centred -= weights @ centred
    matrix = repeated(Matrix(centred, keep_empty_rows=copies > 1), copies)
    y = np.concatenate([snapshot - weights @ snapshot for snapshot in np.split(problem.y, copies)])
    return amp(problem.transformed(matrix, y, problem.channel), damping=damping)
