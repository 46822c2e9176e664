"""A long Lasso path in single precision, which takes half the time.

Only the table is rough. Between stages the offsets and slopes are refined against the data, so its errors stay small
beside λ. Where that fails, the path goes on from the last good stage with a table in double precision.
"""

import math

import numpy as np
from scipy.linalg.blas import dsyr, sger, ssyrk

from swamp.checks import Array
from swamp.solvers.baselines.factorisation import Factorisation
from swamp.solvers.baselines.pivots import Tableau, follow, next_misfit
from swamp.solvers.baselines.segment import refined, refreshed
from swamp.solvers.baselines.working_set import WorkingSet

# The misfit falls by this factor in a stage. The last stage is short, so that it ends on the right knot.
_STAGE, _LAST_STAGE = 30, 1.5
_TIED = 1e-9  # a pull that is this near its limit may be on either side of it


def approach(columns: WorkingSet, weights: Array, bound: float) -> tuple[Tableau, int]:
    """A tableau at or before the point where the misfit is `bound`, and the number of knots that led to it."""
    array, y, size = columns.columns, columns.y, columns.chosen.size
    # What all columns have in common, such as a mean, would hide their differences. The first knots take it out.
    tableau = columns.first_tableau(weights, _rough_gram(array))
    knots = sum(len(points) for points, _ in follow(tableau, 2 * math.isqrt(size), bound, 0.0))
    tableau = tableau._replace(table=tableau.table.astype(np.float32))
    good, good_knots, aim = np.zeros(size), 0, next_misfit(tableau)
    while True:
        aim = max(aim / _STAGE, _LAST_STAGE * bound) if aim > _LAST_STAGE * bound else bound
        knots += sum(len(points) for points, _ in follow(tableau, size, aim, 0.0))
        reached = next_misfit(tableau) <= aim and 0 < np.count_nonzero(tableau.signs) <= y.size
        if not (reached and (segment := refined(array, y, tableau))):
            break
        tableau = refreshed(tableau, segment, array)
        if _is_on_path(tableau, segment.penalty_for(bound)):
            tableau.totals[0] = np.inf
            return tableau, knots
        if aim == bound:
            break
        if _is_on_path(tableau, segment.penalty_for(aim)):
            good, good_knots = tableau.signs.copy(), knots
    del tableau
    if not good.any():
        return columns.first_tableau(weights), 0
    return Factorisation(array, y, columns.scaled(weights), good).tableau(np.inf), good_knots


def _is_on_path(tableau: Tableau, penalty: float) -> bool:
    """Whether this λ is positive, the support has its signs there, and no other column pulls harder than it may."""
    values, signs = tableau.offsets + penalty * tableau.slopes, tableau.signs
    allowed = np.where(signs, signs * values >= 0, np.abs(values) <= (1 + _TIED) * penalty * tableau.weights)
    return bool(penalty > 0 and allowed.all())


def _rough_gram(array: Array) -> Array:
    """The Gram matrix's lower triangle. Only what lies along the columns' main direction has double precision."""
    direction = array.sum(axis=1)
    for _ in range(2):  # steps of the power method, which is quick wherever one direction stands out
        direction = array @ (direction @ array)
        direction /= np.linalg.norm(direction) or 1.0
    along = direction @ array
    across = ssyrk(1.0, sger(-1.0, direction, along, a=array.astype(np.float32), overwrite_a=True), trans=True)
    return np.asarray(dsyr(1.0, along, a=across.astype(float), overwrite_a=True).T)
