"""Several iterations in one call, for a dense matrix, a known prior and one known variance of Gaussian noise.

That is what a phase diagram mostly runs. At its sizes each pass over the matrix pushes the interpreter out of the
cache, so that the few lines of Python between two iterations would add half as much again.
"""

from typing import Any

from swamp.checks import Array
from swamp.compiled.beliefs import MEAN
from swamp.compiled.jit import kernel
from swamp.solvers.kernels import stopping
from swamp.solvers.kernels.cooling import LEVEL, cool, level_in_score
from swamp.solvers.kernels.parallel import iterate_dense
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
    (prior, y, noise, levels), (step, least, trusted_fall), tally = model, settings, watch[1]
    variances, residuals, _, places, unit, means, spreads = exchange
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
        sweep_dense(
            storage, orders[turn], prior, table, (variances, residuals), assumed / unit**2, score, 1 / unit, step
        )
        fall = unload_rows(*exchange, assumed, least, score is not None)
        verdict, due = judge(table, watch, step, 0.0), needs_refresh(int(tally[N_ITER]), fall, trusted_fall)
        if verdict != GOING or due:
            return verdict, due
    return GOING, False


@kernel
def parallel_burst(
    storage: Array, count: int, until: float, model: Any, state: Any, places: Array, unit: float, watch: Any
) -> int:
    """Up to `count` undamped iterations as in amp.py, or `until` Σ v is below this. `state` is updated in place."""
    (prior, y, noise), (table, centres, projection, spread, score, rows) = model, state
    for _ in range(count):
        for row in range(y.size):
            place, curvature = places[row], 1 / (noise + spread[row])
            score[row] = (y[row] - projection[row] + spread[row] * score[row]) * curvature
            rows[0][place], rows[1][place] = score[row] * unit, curvature * unit**2
            rows[2][place] = rows[3][place] = 0
        for i in range(centres.size):
            centres[i] = table[MEAN, i]
        iterate_dense(storage, prior, centres, table, centres, rows, unit)
        for row in range(y.size):
            projection[row] += rows[2][places[row]] * unit
            spread[row] = rows[3][places[row]] * unit**2
        verdict: int = judge(table, watch, 1.0, 0.0)
        if verdict != GOING or watch[1][stopping.VARIANCE] < until:
            return verdict
    return GOING


@kernel
def copy_exactly(source: Array, destination: Array) -> bool:
    """Copy one array into a narrower type, filled up with zeros. Give up as soon as that changes an entry."""
    for i in range(source.shape[0]):
        wide, narrow, changed = source[i], destination[i], 0
        for row in range(wide.size):
            narrow[row] = wide[row]
            changed += narrow[row] != wide[row]
        if changed:
            return False
        for row in range(wide.size, narrow.size):
            narrow[row] = 0
    return True
