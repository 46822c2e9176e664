"""The minimiser of ½‖y − Φx‖² + λ‖x‖₁ by coordinate descent, on the Gram matrix of a growing set of columns."""

import math

import numpy as np

from swamp.checks import Array
from swamp.compiled.jit import kernel
from swamp.memory import require_memory
from swamp.solvers.baselines.products import correlate
from swamp.solvers.baselines.support import largest
from swamp.solvers.matrix import Matrix

# A round takes in up to as many columns as the support has, or this many.
_FIRST = 64
# While columns are missing, a round aims no lower than this share of the largest pull, and gets only this near.
_CONTINUATION, _ROUGH = 0.15, 0.1
# No pull is left further than this share of λ from where it belongs.
_SETTLED = 1e-9
# Descent slows as the support nears M columns. After this many passes, following the path is quicker.
_MOST_PASSES = 2000


def descend(matrix: Matrix, y: Array, penalty: float, max_iter: int | None) -> tuple[Array, int]:
    """An estimate, and the passes that it took. It is the minimiser unless they ran out."""
    array, (m, n), limit = matrix.array(), matrix.shape, min(max_iter or _MOST_PASSES, _MOST_PASSES)
    chosen, columns, gram, values = np.zeros(0, np.intp), np.zeros((0, m)), np.zeros((0, 0)), np.zeros(0)
    passes, settled = 0, False
    while passes < limit:
        pulls = correlate(array, y - values @ columns)
        outside = np.abs(pulls)
        outside[chosen] = 0
        aim = max(penalty, _CONTINUATION * outside.max())
        if missing := int(np.count_nonzero(outside > aim * (1 + _SETTLED))):
            new = largest(outside, min(missing, max(_FIRST, int(np.count_nonzero(values)))))
            chosen, values = np.append(chosen, new), np.append(values, np.zeros(new.size))
            require_memory(16 * chosen.size * (chosen.size + m), "the Lasso", "method 'amp_soft' needs no copy")
            columns = np.vstack([columns, array[:, new].T.toarray() if matrix.sparse else array.T[new]])
            border = columns[len(gram) :] @ columns.T
            gram = np.vstack([np.hstack([gram, border[:, : len(gram)].T]), border])
        elif settled:
            break
        settled = aim == penalty and 10 * missing < chosen.size + 1
        passes += _cycle(
            gram, pulls[chosen], values, float(aim), aim * (_SETTLED if settled else _ROUGH), limit - passes
        )
    estimate = np.zeros(n)
    estimate[chosen] = values
    return estimate, passes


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
