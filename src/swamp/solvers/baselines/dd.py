"""Definite defectives for group testing (Aldridge, Baldassini and Johnson)."""

from swamp.solvers.baselines.screening import Screen
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.traits import traits


@traits(learns=False, needs_no_model_with=True, copies=2, iterations=1)
def dd(problem: Problem) -> Result:
    """Give 1 to every item that alone can explain a positive pool. If no reading is wrong, none is named falsely."""
    screen = Screen(problem)
    return screen.result(screen.definite, "called negative")
