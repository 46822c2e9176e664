"""The Lasso at a given penalty: by coordinate descent, or where that is slow, by following the path."""

from dataclasses import replace

import numpy as np

from swamp.solvers.baselines.descent import descend, is_minimiser
from swamp.solvers.baselines.fitted import fitted
from swamp.solvers.baselines.homotopy import most_knots
from swamp.solvers.baselines.whole_path import knots_down_to
from swamp.solvers.baselines.working_set import WorkingSet
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result


def penalised(problem: Problem, penalty: float) -> Result:
    """Minimise ½‖y − Φx‖² + penalty·‖x‖₁. An iteration is a pass over the coefficients, or a knot of the path."""
    matrix, y, (m, n) = problem.matrix, problem.y, problem.matrix.shape
    estimate, optimal, n_iter = descend(matrix, y, penalty, problem.max_iter)
    if not optimal and n_iter != problem.max_iter:
        columns, limit = WorkingSet(matrix, np.ones(m), y), most_knots(problem) - (n_iter if problem.max_iter else 0)
        knots = knots_down_to(penalty, columns, np.ones(n), limit)
        estimate, n_iter = columns.spread(knots[-1].point), n_iter + len(knots)
        optimal = is_minimiser(estimate, columns.correlate(y - columns.columns @ knots[-1].point), penalty)
    if problem.callback:
        problem.callback(n_iter, estimate)
    result = fitted(problem, estimate, "converged" if optimal else "max_iter", n_iter)
    if optimal or n_iter == problem.max_iter:
        return result
    doubt = "The penalty is too near the rounding of y to show a minimiser. For basis pursuit, leave it out."
    return replace(result, doubts=(doubt,))
