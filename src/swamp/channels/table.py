"""A row likelihood in the form that kernels take."""

import numpy as np

from swamp.channels.base import RowLikelihood
from swamp.checks import Array
from swamp.compiled.jit import compile_slab

Table = tuple[int, Array, Array]


def tabulate(likelihood: RowLikelihood, y: Array, weights: Array | float) -> Table:
    """The address of the compiled function, y, and each row's numbers, of which the last is its weight."""
    function, *numbers = likelihood
    table = np.empty((y.size, len(numbers) + 1))
    for place, number in enumerate([*numbers, weights]):
        table[:, place] = number
    return compile_slab(function).address, np.require(y, np.float64, ["C", "W"]), table
