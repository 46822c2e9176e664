"""A single-precision copy of a small double-precision matrix, over which a pass takes a third less time.

Only an iteration's sums and increments are then single. The beliefs stay double, and Φa and V are recomputed in
double as the error falls, as in iterative refinement. So rounding stays far below the estimate's own error, which is
all that the default stop resolves. A solve that is given a `tol` is double throughout.
"""

import numpy as np

from swamp.checks import Array
from swamp.solvers.design.matrix import aligned
from swamp.solvers.kernels.bursts import copy_exactly
from swamp.solvers.problem import Problem

# The matrix's entries. With fewer, little is gained; the upper limit keeps the copy to 2 MB.
_FEWEST, _MOST = 2**16, 2**19
# Within these limits on a row's Σ Φ², no sum can leave the range of single precision.
_LEAST_SQUARE, _LARGEST_SQUARE = 1e-8, 1e8
# Zeros fill each column up to whole cache lines of this many entries, so that no entry is left for a scalar loop.
_LINE = 16


def burst_storage(problem: Problem) -> Array:
    """Φᵀ for kernels/bursts.py: in single precision if that changes no entry, as with the Gaussian ensemble."""
    storage: Array = problem.matrix.storage
    if not (problem.default_tol and storage.dtype == np.float64 and _FEWEST <= storage.size <= _MOST):
        return storage
    squares = problem.matrix.row_squares
    if problem.prior.is_complex or squares.min() < _LEAST_SQUARE or squares.max() > _LARGEST_SQUARE:
        return storage
    n, rows = storage.shape[0], -(-storage.shape[1] // _LINE) * _LINE
    single = aligned(n * rows, np.dtype(np.float32)).reshape(n, rows)
    if not copy_exactly(storage, single):
        return storage
    single.flags.writeable = False  # as the matrix's own storage is, so that the kernels are the same
    return single
