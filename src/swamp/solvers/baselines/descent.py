"""The minimiser of ½‖y − Φx‖² + λ‖x‖₁ by coordinate descent, on the Gram matrix of a growing set of columns."""

import math

import numpy as np

from swamp.checks import Array
from swamp.compiled.jit import kernel
from swamp.memory import require_memory
from swamp.solvers.baselines.homotopy import OPTIMAL, Minimum
from swamp.solvers.baselines.products import correlate
from swamp.solvers.baselines.support import largest
from swamp.solvers.design.matrix import Matrix

# A round takes in up to as many columns as the support has, or this many.
_FIRST = 64
# A round aims no lower than this share of the largest pull |Φᵀr|, and gets only this near.
_CONTINUATION, _ROUGH = 0.15, 0.1
# Once the missing columns are this small a share of the set, the round may be the last, and gets this near.
_FEW, _SETTLED = 0.1, 1e-9
# Descent slows as the support nears M columns. After this many passes, following the path is quicker.
_MOST_PASSES = 2000


def descend(matrix: Matrix, y: Array, penalty: float, max_iter: int | None) -> Minimum:
    """The minimiser, unless the passes over the coefficients run out."""
    array, (m, n), limit = matrix.array(), matrix.shape, min(max_iter or _MOST_PASSES, _MOST_PASSES)
    chosen, columns, gram = np.zeros(0, np.intp), np.zeros((0, m)), np.zeros((0, 0))
    estimate, pulls, passes = np.zeros(n), correlate(array, y), 0
    while not (optimal := is_minimiser(estimate, pulls, penalty)) and passes < limit:
        outside = np.abs(pulls)
        outside[chosen] = 0
        aim = max(penalty, _CONTINUATION * outside.max())
        if missing := int(np.count_nonzero(outside > aim)):
            new = largest(outside, min(missing, max(_FIRST, int(np.count_nonzero(estimate)))))
            chosen = np.append(chosen, new)
            require_memory(16 * chosen.size * (chosen.size + m), "the Lasso", "method 'amp_soft' needs no copy")
            columns = np.vstack([columns, array[:, new].T.toarray() if matrix.sparse else array.T[new]])
            border = columns[len(gram) :] @ columns.T
            gram = np.vstack([np.hstack([gram, border[:, : len(gram)].T]), border])
        last, values = aim == penalty and missing <= _FEW * chosen.size, estimate[chosen]
        passes += _cycle(gram, pulls[chosen], values, float(aim), aim * (_SETTLED if last else _ROUGH), limit - passes)
        estimate[chosen], pulls = values, correlate(array, y - values @ columns)
    return Minimum(estimate, optimal, passes)


def is_minimiser(estimate: Array, pulls: Array, penalty: float) -> bool:
    """Whether the pulls Φᵀ(y − Φx) are the penalty times the sign of x on the support, and no larger elsewhere."""
    return bool(np.max(np.abs(pulls / penalty - np.sign(estimate)) - (estimate == 0)) <= OPTIMAL)


@kernel
def _cycle(gram: Array, pulls: Array, values: Array, penalty: float, tolerance: float, most_passes: int) -> int:
    """Minimise over each coefficient in turn, until a pass moves no pull Φᵀ(y − Φx) by more than `tolerance`."""
    for passes in range(1, most_passes + 1):
        worst = 0.0
        for j in range(values.size):
            row = gram[j]
            field = pulls[j] + row[j] * values[j]
            value = math.copysign(max(abs(field) - penalty, 0.0), field) / row[j]
            change = value - values[j]
            if change != 0:
                values[j], worst = value, max(worst, abs(change) * row[j])
                for i in range(values.size):
                    pulls[i] -= change * row[i]
        if worst <= tolerance:
            return passes
    return most_passes
