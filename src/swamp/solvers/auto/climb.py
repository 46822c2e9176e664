"""The one loop of the default solver: take each rung that applies, and keep the best answer."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from swamp.solvers.auto.findings import Findings
from swamp.solvers.auto.mends import Mend
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result

# A later answer must score this much better, so that rounding does not choose between equals.
_MARGIN = 0.99
# A mend is kept even if it has so many times the flaws, as a less exact method would.
_SLIGHT = 2


class Attempt(NamedTuple):
    """A result, and the findings on it. If the problem was `changed`, they are on the changed one."""

    result: Result
    found: Findings
    changed: bool = False
    stretch: float = 1.0

    @property
    def error(self) -> float:
        """The error that it expects on a new row, in the units that the rows had before they were weighed."""
        return np.inf if self.found.answer is None else self.found.answer.error * self.stretch


class Rung(NamedTuple):
    """One thing to try. `run` may give None, if it turns out to have nothing to offer."""

    name: str
    applies: Callable[["Climb"], bool]
    run: Callable[["Climb"], Attempt | None]


class Climb:
    """The search for one problem's answer.

    Attributes
    ----------
    attempts : dict
        What each rung that was taken has given, by its name.
    best, unchanged : Attempt or None
        The best answer so far, and the best to the problem as it stands.
    mended : set of str
        The mends that have been tried, here or on the way here. Each is tried once, which bounds the time.
    """

    def __init__(self, problem: Problem, rungs: Sequence[Rung], mended: set[str], void: tuple[str, ...] = ()) -> None:
        self.problem, self.rungs, self.mended, self._void = problem, rungs, mended, void
        self.attempts: dict[str, Attempt] = {}
        self.best: Attempt | None = None
        self.unchanged: Attempt | None = None

    def run(self) -> Attempt:
        """Go through the rungs once."""
        for rung in self.rungs:
            if rung.applies(self) and (attempt := rung.run(self)):
                self.attempts[rung.name] = attempt
                if self.best is None or _beats(attempt, self.best):
                    self.best = attempt
                    self.unchanged = self.unchanged if attempt.changed else attempt
        assert self.best is not None
        return self.best

    @property
    def found(self) -> Findings:
        """The findings on the best answer so far."""
        assert self.best is not None
        return self.best.found

    @property
    def handed_on(self) -> bool:
        """Whether the best answer is to a changed problem, which has had the whole ladder."""
        return self.best is not None and self.best.changed

    def solve(self, method: str, solver: Callable[[Problem], Result], problem: Problem | None = None) -> Attempt:
        """Run a solver on the problem, or on one with the same rows."""
        problem = problem or self.problem
        result = solver(problem)
        result = replace(result, method=result.method or method)
        with np.errstate(all="ignore"):
            return Attempt(result, Findings(problem, result, self._void))

    def again(self, mend: Mend) -> Attempt:
        """Climb from the bottom, on a mended problem."""
        result, found, _, stretch = Climb(mend.problem, self.rungs, self.mended, self._void + mend.void).run()
        result = replace(mend.undo(result), mends=(*filter(None, [mend.words]), *result.mends))
        return Attempt(result, found, True, stretch * mend.stretch)


def _beats(new: Attempt, old: Attempt) -> bool:
    """By the score. Errors on different rows cannot be compared, so there the answer with less against it wins."""
    if new.found is old.found:  # the same answer, refined
        return True
    if not new.changed:
        # The checks behind a score can be dear, and can only raise it.
        hopeless = old.found.answer and new.found.score < old.found.answer.error
        return bool(hopeless) or new.found.score < _MARGIN * old.found.score
    if not new.result.mends:  # the same rows, which could be checked more closely
        return new.found.answer is not None
    return new.found.flaws <= _SLIGHT * old.found.flaws
