"""The odds of flipping and of swapping a group of columns. The arguments are as in `moves.py`."""

import math
from typing import Any

from swamp.checks import Array
from swamp.compiled.jit import inner
from swamp.solvers.sampling.kernels.algebra import factor_row, solve_lower, square
from swamp.solvers.sampling.kernels.chance import choose, normalise
from swamp.solvers.sampling.kernels.state import Blocks, Groups, Products, Tableau, Tally
from swamp.solvers.sampling.kernels.tableau import ROUNDING, charge


@inner
def span(groups: Groups, group: int) -> slice:
    """A group's part of `groups.columns`."""
    return slice(groups.starts[group], groups.starts[group + 1])


@inner
def leads(groups: Groups, column: int) -> bool:
    """Whether a column is the first of its group."""
    return bool(groups.columns[groups.starts[groups.labels[column]]] == column)


@inner
def group_evidence(
    gram: Products, groups: Groups, blocks: Blocks, tableau: Tableau, group: int, prior: Any, noise: Any
) -> float:
    """The log of the ratio of y's likelihood with the group to that without it.

    For a group outside, what the members leave of its block is its precision. A member's is its covariance.
    """
    columns, (penalty, mean) = groups.columns[span(groups, group)], prior
    lower, vector = tableau.lower, tableau.vectors[0]
    table, size, member = tableau.table, tableau.progress[0].size, tableau.slots[columns[0]] >= 0
    for i in range(columns.size):
        column = columns[i]
        if member:
            for k in range(i + 1):
                lower[i, k] = -table[tableau.slots[column], columns[k]]
            vector[i], least = tableau.fields[column], 1 / (gram.diagonal[column] + penalty)
        else:
            for k in range(i):
                lower[i, k] = blocks.products[blocks.starts[group] + i * columns.size + k]
            for slot in range(size):
                share = gram.rows[gram.places[tableau.members[slot]], column].conjugate()
                for k in range(i):
                    lower[i, k] -= share * table[slot, columns[k]]
            lower[i, i] = tableau.diagonal[column] + penalty
            vector[i], least = tableau.fields[column] + penalty * mean, penalty + ROUNDING * gram.diagonal[column]
        factor_row(lower, i, least)
    solve_lower(lower, vector, columns.size)
    evidence = 0.0
    for i in range(columns.size):
        precision = 1 / square(lower[i, i]) if member else square(lower[i, i])
        evidence += (square(vector[i]) - penalty * mean * mean) / noise[0] - math.log(precision / penalty)
    charge(tableau, columns.size * (200 + (columns.size + 4) * (2 * size + columns.size)))
    return float(noise[1] * evidence)


@inner
def choose_group(
    gram: Products, groups: Groups, blocks: Blocks, tableau: Tableau, prior: Any, noise: Any, logs: Array, tally: Tally
) -> int:
    """Draw the group that takes the place and the prior of one that has just left, from all that find room."""
    room = tableau.members.size - tableau.progress[0].size
    for group in range(logs.size):
        columns = groups.columns[span(groups, group)]
        fits = tableau.slots[columns[0]] < 0 and columns.size <= room
        logs[group] = group_evidence(gram, groups, blocks, tableau, group, prior, noise) if fits else -math.inf
    normalise(logs)
    for group in range(logs.size):
        tally.chances[group] += logs[group]
    return int(choose(logs, 1.0))
