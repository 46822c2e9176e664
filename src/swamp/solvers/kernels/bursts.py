"""Several iterations in one call, for a dense matrix, a known prior and one known variance of Gaussian noise.

That is what a phase diagram mostly runs. At its sizes each pass over the matrix pushes the interpreter out of the
cache, so that the few lines of Python between two iterations would add half as much again.
"""

from typing import Any

from swamp.checks import Array
from swamp.compiled.beliefs import MEAN
from swamp.compiled.jit import kernel
from swamp.solvers.kernels import stopping
from swamp.solvers.kernels.parallel import iterate_dense
from swamp.solvers.kernels.stopping import GOING, judge


@kernel
def parallel_burst(
    storage: Array, count: int, until: float, model: Any, state: Any, places: Array, unit: float, watch: Any
) -> int:
    """Up to `count` undamped iterations as in amp.py, or `until` Σ v is below this. `state` is updated in place."""
    (prior, groups, y, noise), (table, centres, projection, spread, score, rows) = model, state
    for _ in range(count):
        for row in range(y.size):
            place, curvature = places[row], 1 / (noise + spread[row])
            score[row] = (y[row] - projection[row] + spread[row] * score[row]) * curvature
            rows[0][place], rows[1][place] = score[row] * unit, curvature * unit**2
            rows[2][place] = rows[3][place] = 0
        for i in range(centres.size):
            centres[i] = table[MEAN, i]
        iterate_dense(storage, prior, groups, centres, table, centres, rows, unit)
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
