"""Orthogonal matching pursuit (Pati, Rezaiifar and Krishnaprasad)."""

import numpy as np

from swamp.channels.gaussian import Gaussian
from swamp.checks import Array
from swamp.memory import require_memory
from swamp.solvers.baselines.fitted import fitted
from swamp.solvers.baselines.support import DEPENDENT, largest, least_squares, support_size
from swamp.solvers.baselines.unit_columns import UnitColumns
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.traits import traits

# A dense matrix is multiplied by this many likely columns at once, while at least as many are still to be taken in.
# That is two to ten times as fast as by each in turn, and most of them are taken in later.
_BATCH = 32


@traits(
    channel=Gaussian,
    learns=False,
    needs_no_model_with="k",
    dense_copies=2,
    cost=0.2,
    operators=True,
    takes_complex=True,
)
def omp(problem: Problem, *, k: int | None = None) -> Result:
    """Take in the column that correlates most with the residual, fit y by least squares, and repeat `k` times.

    It stops sooner if y is explained. An iteration takes in one column.

    Parameters
    ----------
    k : int, optional
        The number of non-zeros. By default it is the prior's round(ρN).
    """
    system, wanted = UnitColumns(problem), support_size(problem, k)
    steps, n = min(wanted, problem.max_iter or wanted), system.shape[1]
    require_memory(
        system.y.itemsize * steps * sum(system.shape), f"OMP with k = {steps}", "method 'niht' needs no copy"
    )
    # The residual is never formed. Row i of `basis` is Φᴴqᵢ, for orthonormal qᵢ that span the columns taken in.
    basis, correlations = np.empty((steps, n), system.y.dtype), system.correlate(system.y)
    floor = system.rounding * np.abs(correlations).max()
    support: list[int] = []
    overlaps: dict[int, Array] = {}
    eligible = np.ones(n)

    def estimate() -> Array:
        values = np.zeros(n, system.y.dtype)
        if support:
            values[support] = least_squares(system.take(np.array(support)), system.y)
        return np.asarray(values * system.factors)

    while (size := len(support)) < steps:
        scores = np.abs(correlations) * eligible
        if scores[best := int(scores.argmax())] <= floor:
            break
        if best not in overlaps and system.is_dense and steps - size >= _BATCH:
            scores[list(overlaps)] = 0
            likely = largest(scores, _BATCH)
            overlaps.update(zip(likely.tolist(), system.overlaps(likely), strict=True))
        fresh = overlaps.pop(best) if best in overlaps else system.overlaps(best)
        fresh, eligible[best] = fresh - basis[:size, best].conj() @ basis[:size], 0
        if (distance := fresh[best].real) > max(DEPENDENT, system.rounding):
            basis[size] = fresh / distance**0.5
            correlations -= fresh * (correlations[best] / distance)
            support.append(best)
            if problem.callback:
                problem.callback(size + 1, estimate())
    return fitted(problem, estimate(), "max_iter" if len(support) == steps < wanted else "converged", len(support))
