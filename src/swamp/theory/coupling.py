"""State evolution block by block, for the spatially coupled ensemble."""

from collections.abc import Iterator

import numpy as np

from swamp.channels.base import Channel
from swamp.checks import Array, check_number
from swamp.ensembles.coupled import Design
from swamp.priors.base import Prior
from swamp.theory.evolution import first_error, until_settled
from swamp.theory.tabulated import Tabulated


def coupled_state_evolution(
    prior: Prior,
    channel: Channel,
    alpha: float,
    *,
    blocks: int = Design.blocks,
    window: int = Design.window,
    forward: float = Design.forward,
    seed_rows: float = Design.seed_rows,
    group_size: int = 1,
    max_iter: int = 10_000,
    tol: float = 1e-8,
) -> Array:
    """The MSE of Bayesian AMP at each iteration (rows) in each block of coefficients (columns).

    `alpha` is the overall M/N. The design's parameters are those of `swamp.ensembles.coupled.coupled`, and the
    sequence starts and ends as that of `state_evolution` does.
    """
    check_number("alpha", alpha, "(0, inf)")
    design, table = Design(blocks, window, forward, seed_rows), Tabulated(prior, channel, group_size)
    variances, rates = design.variances(), alpha * design.row_shares()

    def steps() -> Iterator[Array]:
        errors = np.full(blocks, first_error(prior))
        while True:
            yield (errors := table.mmse((rates * table.information(variances @ errors / blocks)) @ variances))

    return until_settled(np.full(blocks, table.variance), steps(), table.power, max_iter, tol)
