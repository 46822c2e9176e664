"""What pools that read yes or no prove of their items, if no reading is wrong."""

from dataclasses import replace

import numpy as np

from swamp.channels.gaussian import is_gaussian
from swamp.checks import Array
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result

# Under known Gaussian noise, a reading is positive if it is this many deviations above zero.
_CLEAR_OF_NOISE = 5


class Screen:
    """The items that a screen leaves in doubt, and those that it proves positive.

    Attributes
    ----------
    possible : ndarray of bool
        The items that are in no negative pool.
    definite : ndarray of bool
        Those that are the only possible item of a positive pool.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, design = problem, problem.matrix.array()
        if design.min() < 0:
            raise ValueError("a pooling design says which items are in each pool, but the matrix has negative entries")
        members, positive = (design != 0).astype(np.float32), _positive_pools(problem)
        self.possible = (~positive).astype(np.float32) @ members == 0
        suspects = members @ self.possible.astype(np.float32)
        self.definite = self.possible & ((suspects == 1).astype(np.float32) @ members > 0)
        self._unexplained = np.count_nonzero(positive & (suspects == 0))

    def result(self, named: Array, fate: str) -> Result:
        """The result that names these items. `fate` says what it makes of those that are neither cleared nor proved."""
        doubts = []
        if self._unexplained:
            doubts.append(
                f"Some readings are wrong: in {self._unexplained} of the positive pools, every item is in a negative "
                "pool too. Method 'auto' with the AnyPositive channel allows for that."
            )
        if undecided := np.count_nonzero(self.possible & ~self.definite):
            doubts.append(f"The pools neither clear nor prove {undecided} of the items, which are {fate}. Test more.")
        return replace(self._problem.result(named.astype(float)), doubts=tuple(doubts))


def _positive_pools(problem: Problem) -> Array:
    y, channel = problem.y, problem.channel
    known = is_gaussian(channel) and not problem.channel_to_learn
    floor = _CLEAR_OF_NOISE * np.sqrt(getattr(channel, "variance", 0)) if known else 0
    if (y < -floor).any() and not (np.abs(y) == 1).all():
        raise ValueError(
            f"a pool reads {y.min():g}, which is neither yes nor no; give readings of 0 and 1, or the noise's variance"
        )
    return np.asarray(y > floor)
