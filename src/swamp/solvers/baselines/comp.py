"""Combinatorial orthogonal matching pursuit for group testing (Chan, Che, Jaggi and Saligrama)."""

from swamp.solvers.baselines.screening import Screen
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.traits import traits


@traits(learns=False, needs_no_model_with=True, copies=2, iterations=1)
def comp(problem: Problem) -> Result:
    """Give 1 to every item that is in no negative pool. If no reading is wrong, no positive is missed."""
    screen = Screen(problem)
    return screen.result(screen.possible, "called positive")
