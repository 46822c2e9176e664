"""Several sweeps in one call, for the models of bursts.py. It stands apart, so that AMP needs no sweep."""

from typing import Any

from swamp.checks import Array
from swamp.compiled.jit import kernel
from swamp.solvers.kernels.cooling import LEVEL, cool, level_in_score
from swamp.solvers.kernels.rows import (
    MISFIT,
    OMEGA,
    SCORE,
    VARIANCE,
    load_rows,
    needs_refresh,
    noise_factor,
    react,
    scale_rows,
    unload_rows,
)
from swamp.solvers.kernels.stopping import GOING, N_ITER, judge
from swamp.solvers.kernels.sweep import sweep_dense


@kernel
def swept_burst(
    storage: Array, orders: Array, model: Any, table: Array, exchange: Any, score: Any, settings: Any, watch: Any
) -> tuple[int, bool]:
    """A sweep in each of the `orders`, as in swept.py. It returns early with a verdict, or when a refresh is due."""
    (prior, groups, y, noise, levels), (step, least, trusted_fall), tally = model, settings, watch[1]
    variances, residuals, _, places, unit, means, spreads = exchange
    state = variances, residuals
    for turn in range(orders.shape[0]):
        if tally[N_ITER] > 1:
            cool(levels, noise, noise_factor(means[MISFIT], max(noise, levels[LEVEL]), spreads[VARIANCE]))
        if tally[N_ITER] > 0:
            react(means, spreads, max(noise, level_in_score(levels, noise)))
        for row in range(y.size):
            means[MISFIT, row] = y[row] - means[OMEGA, row]
        load_rows(*exchange, means[MISFIT])
        if score is not None:
            scale_rows(means[SCORE], unit, places, score)
        assumed = max(noise, levels[LEVEL])
        sweep_dense(storage, orders[turn], prior, groups, table, state, assumed / unit**2, score, 1 / unit, step)
        fall = unload_rows(*exchange, assumed, least, score is not None)
        verdict, due = judge(table, watch, step, 0.0), needs_refresh(int(tally[N_ITER]), fall, trusted_fall)
        if verdict != GOING or due:
            return verdict, due
    return GOING, False
