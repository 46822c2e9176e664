"""The Lasso, the adaptive Lasso (Zou) and ℓp regression, by an exact homotopy.

Each returns the point of its path where the residual is that of the noise. The two that reweight pass the whole
of their last path to the callback.
"""

from dataclasses import replace

import numpy as np

from swamp.channels.gaussian import Gaussian
from swamp.solvers.baselines.homotopy import Homotopy, Minimum
from swamp.solvers.baselines.noise import deviations
from swamp.solvers.baselines.penalised import penalised
from swamp.solvers.baselines.reuse import reused
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.traits import traits

_COPIES = 8


@traits(
    channel=Gaussian,
    learns=False,
    needs_no_model_with="penalty",
    ranges={"penalty": "(0, inf)"},
    oracle={"whole_path": True},
    dense_copies=_COPIES,
    cost=3,
)
def lasso(problem: Problem, *, penalty: float | None = None, whole_path: bool = False) -> Result:
    """Minimise ‖x‖₁ subject to Σ (y − Φx)²/Δ ≤ M, exactly. Without noise this is basis pursuit.

    The status is "converged" only if the bound is met and the duality gap is below 1e-6. Where no x meets
    the bound, the estimate is the least-squares fit of least ‖x‖₁. An iteration is a knot of the path.

    Parameters
    ----------
    penalty : float, optional
        Minimise ½‖y − Φx‖² + penalty·‖x‖₁ instead, in which the noise has no part.
    whole_path : bool
        Give the callback the whole path, and not only the knots up to the estimate. The estimate is the same.
    """
    weights, watch = np.ones(problem.matrix.shape[1]), None if whole_path else problem.callback
    homotopy = None
    if penalty is not None:
        result = penalised(replace(problem, callback=watch), penalty)
    elif watch:
        result = _result(problem, Homotopy(problem).minimise(weights, watch))
    else:
        homotopy, minimum = _plain(problem)
        result = _result(problem, minimum)
    if whole_path and problem.callback:
        (homotopy or Homotopy(replace(problem, channel=Gaussian(1.0)))).report_whole_path(weights, problem.callback)
    return result


@traits(channel=Gaussian, learns=False, ranges={"exponent": "[0, inf)"}, dense_copies=_COPIES, cost=6)
def adaptive_lasso(problem: Problem, *, exponent: float = 0.1) -> Result:
    """The Lasso with the weights (|x̂| + ε)^−exponent, where x̂ is the plain Lasso's estimate.

    ε is a thousandth of x̂'s root mean square, so that a coefficient it missed can still enter.
    """
    return _reweight(problem, exponent, [1e-3])


@traits(channel=Gaussian, learns=False, ranges={"p": "(0, 1]"}, dense_copies=_COPIES, cost=15)
def lp(problem: Problem, *, p: float = 0.5, rounds: int = 6) -> Result:
    """A local minimum of the penalty Σ (|x| + ε)^p, by `rounds` of reweighted ℓ1 from the Lasso.

    ε falls geometrically from the estimate's root mean square to a hundredth of it.
    """
    return _reweight(problem, 1 - p, np.geomspace(1, 1e-2, rounds).tolist())


def _plain(problem: Problem) -> tuple[Homotopy, Minimum]:
    """The minimum with equal weights, with which all three solvers begin, and the homotopy that found it."""

    def solve() -> tuple[Homotopy, Minimum]:
        homotopy = Homotopy(problem)
        return homotopy, homotopy.minimise(np.ones(problem.matrix.shape[1]))

    homotopy, minimum = reused(problem.matrix.array(), (problem.y, deviations(problem), problem.max_iter), solve)
    return homotopy.copy(), minimum._replace(estimate=minimum.estimate.copy())


def _reweight(problem: Problem, exponent: float, smoothings: list[float]) -> Result:
    homotopy, minimum = _plain(problem)
    for number, smoothing in enumerate(smoothings):
        sizes = np.abs(minimum.estimate) / (np.sqrt(np.mean(minimum.estimate**2)) or 1.0)
        weights = (sizes + smoothing) ** -exponent
        if number:  # the first weights change the support too much to search near it
            minimum = homotopy.minimise_near(weights, minimum.estimate)
        elif problem.callback and len(smoothings) == 1:
            return _result(problem, homotopy.minimise_on_the_way(weights, problem.callback))
        else:
            minimum = homotopy.minimise(weights)
    if problem.callback:
        homotopy.report_whole_path(weights, problem.callback)
    return _result(problem, minimum)


def _result(problem: Problem, minimum: Minimum) -> Result:
    result = problem.result(minimum.estimate, "converged" if minimum.optimal else "max_iter", minimum.n_iter)
    if minimum.optimal or minimum.n_iter == problem.max_iter:
        return result
    doubt = "The path ended with no minimiser within the noise: the noise is too small for y, or for rounding."
    return replace(result, doubts=(doubt,))
