"""What the collapsed sampler's chains share: the data, the model, and the arrays that each uses in its turn."""

from dataclasses import replace

import numpy as np

from swamp.channels.base import Channel
from swamp.channels.gaussian import is_gaussian
from swamp.checks import Array
from swamp.solvers.problem import Problem
from swamp.solvers.sampling.gram import Gram
from swamp.solvers.sampling.kernels.state import PROGRESS, Blocks, Groups, Scan, Tableau, Tally
from swamp.solvers.sampling.parameters import hierarchy
from swamp.solvers.sampling.row_cache import RowCache

# A row's weight is at most this many times the noisiest row's.
_WIDEST_WEIGHTS = 1e10
# The share of the budget that the whole Gram matrix may take.
_GRAM_SHARE = 0.2


class Workspace:
    """The kernels' arguments, for supports of up to `capacity` columns. The noise is that of the noisiest row."""

    def __init__(self, problem: Problem, capacity: int, budget: float, surplus: float = 0.0) -> None:
        assert is_gaussian(problem.channel)
        self._channel, self._sizes, self.capacity = problem.channel, problem.group_sizes, capacity
        variances = np.broadcast_to(problem.channel.variance, problem.y.shape)
        self._level = level = float(variances.max())
        shape = np.maximum(variances / level, 1 / _WIDEST_WEIGHTS) if level else np.ones(variances.size)
        self.gram = gram = Gram(problem, 1 / shape)
        gram.energy -= surplus * level
        self.model = hierarchy(problem, gram, None if problem.channel_to_learn else level)
        self.cache = RowCache(gram, capacity, _GRAM_SHARE * budget)
        n, dtype, count = gram.fields.size, gram.fields.dtype, self._sizes.size
        labels = np.array(problem.groups, int) if count < n else np.arange(n)
        self.groups = Groups(labels, _starts(self._sizes), np.argsort(labels, kind="stable"))
        self.blocks = self._blocks() if count < n else None
        self.scan = Scan(np.arange(count), np.zeros(count, int), np.empty((2, count)))
        self.tableau = Tableau(
            members=np.empty(capacity, int),
            progress=np.zeros(1, PROGRESS),
            table=np.empty((capacity, n), dtype),
            slots=np.empty(n, int),
            diagonal=gram.diagonal.copy(),
            fields=gram.fields.copy(),
            penalties=np.empty(n),
            means=np.empty(n),
            row=np.empty(n, dtype),
            lower=np.empty((capacity, capacity), dtype),
            vectors=np.empty((2, capacity), dtype),
        )

    def whole_groups(self, columns: Array) -> tuple[Array, int]:
        """The columns and the number of the groups that these columns are in, as far as they find room."""
        met = np.array(list(dict.fromkeys(self.groups.labels[columns].tolist())), int)
        met = met[np.cumsum(self._sizes[met]) <= self.capacity]
        return np.flatnonzero(np.isin(self.groups.labels, met)), met.size

    def new_tally(self, sweeps: int) -> Tally:
        """An empty one, with room for so many sweeps."""
        (n,), dtype, room = self.gram.fields.shape, self.gram.fields.dtype, sweeps * self.capacity
        (first, centres), (second, visits, spreads) = np.zeros((2, n), dtype), np.zeros((3, n))
        draws = np.zeros(sweeps + 1, int), np.empty(room, int), np.empty(room, dtype)
        return Tally(np.zeros(self._sizes.size), first, second, visits, centres, spreads, *draws)

    def fetch(self, tableau: Tableau) -> float:
        """Have the rows at hand that a chain needs to go on; gives the work."""
        now, before, (_, starts, columns) = tableau.progress[0], self.gram.work, self.groups
        needed = tableau.members[: now["size"]]
        if (group := now["entering"]) >= 0:
            needed = np.concatenate([needed, columns[starts[group] : starts[group + 1]]])
        self.cache.fetch(needed)
        return self.gram.work - before

    def channel(self, noise: float) -> Channel:
        """The channel that is reported for this noise."""
        if self.model.noise_is_given:
            return self._channel
        return replace(self._channel, variance=self._channel.variance * (noise / self._level))

    def _blocks(self) -> Blocks:
        sizes, (_, firsts, columns) = self._sizes, self.groups
        starts, group = _starts(sizes**2), np.repeat(np.arange(sizes.size), sizes**2)
        down, across = np.divmod(np.arange(group.size) - starts[group], sizes[group])
        products, below = np.zeros(group.size, self.gram.fields.dtype), down > across  # the kernels read no others
        products[below] = self.gram.entries(*(columns[firsts[group] + place][below] for place in (down, across)))
        return Blocks(starts, products)


def _starts(sizes: Array) -> Array:
    return np.concatenate([[0], np.cumsum(sizes)]).astype(int)
