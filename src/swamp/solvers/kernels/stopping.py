"""When an iteration ends: it has settled, or blown up. benchmarks/settling.py checks the constants.

A step is always judged by `tol`. Where the caller gave none, it is also judged by the posterior's variance and by
rounding. A failure then ends as a success does, since both are fixed points.
"""

import math
from typing import Any

from swamp.checks import Array
from swamp.compiled.jit import inner, kernel
from swamp.solvers.kernels.progress import compare

GOING, SETTLED, HOPELESS, BLOWN_UP = range(4)
# A run's tally: its iterations, the last ones in a row that were calm, and those at the noise floor; then the last
# iteration's squared step and Σ v.
N_ITER, CALM, AT_FLOOR, STEP, VARIANCE = range(5)

# A run is calm if the steps that may still lie ahead, all like the last and in one direction, would move the estimate
# by less than this share of the squared error that it expects. As many may lie ahead as it has made: near a
# threshold, a slow run can creep for a long time and then succeed.
_CALM_SHARE = 0.01
# One small step proves nothing: an oscillation has turning points, and annealing begins with two sweeps alike.
_CALM_ITERATIONS = 3
# The plateaus that runs escape from are mostly those near the signal. So above the noise floor, the calm share is
# multiplied by Σ v / ‖a‖², kept between this number and 1.
_LEAST_FACTOR = 1e-3


@kernel
def judge(table: Array, watch: Any, size: float, model_pace: float) -> int:
    """Count an iteration that made the fraction `size` of a full update, and keep its beliefs if they are finite.

    `watch` is described in message_passing/watch.py. `model_pace` is the pace of what is being learned, which
    counts like the estimate's own. While it is infinite, not even `tol` ends the run.
    """
    kept, tally, direction_only, (largest, hopeless), limits = watch
    square, variance, change, pace = compare(table, kept, direction_only)
    tally[N_ITER] += 1
    if not square + variance < largest:  # also true of NaN
        return BLOWN_UP
    for row in range(kept.shape[0]):
        for i in range(kept.shape[1]):
            kept[row, i] = table[row, i]
    if square > hopeless:
        return HOPELESS
    if size == 0:
        return GOING
    step, pace = change / size**2 if model_pace < math.inf else math.inf, max(pace, model_pace) / size**2
    settled = tally[N_ITER] > 1 and _has_settled(tally, limits, square, variance, step, pace)
    tally[STEP], tally[VARIANCE] = step, variance
    return SETTLED if settled else GOING


@inner
def _has_settled(tally: Array, limits: Any, square: float, variance: float, step: float, pace: float) -> bool:
    tol, rounding, least_square, floor = limits
    square += least_square
    if step < tol**2 * square:
        return True
    if not rounding:
        return False
    if variance < floor:
        tally[AT_FLOOR] += 1  # nothing better lies ahead, so only the steps made here count
        calm = pace * tally[AT_FLOOR] ** 2 < _CALM_SHARE
    else:
        calm = pace * tally[N_ITER] ** 2 < _CALM_SHARE * min(max(variance / square, _LEAST_FACTOR), 1)
    tally[CALM] = tally[CALM] + 1 if calm else 0
    return bool(tally[CALM] >= _CALM_ITERATIONS or tally[STEP] <= step < rounding**2 * square)
