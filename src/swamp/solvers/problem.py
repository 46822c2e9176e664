"""What a solver is given."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from swamp.channels.base import Channel
from swamp.checks import Array, check_number
from swamp.compiled.beliefs import Beliefs, denoise_all, denoise_groups
from swamp.compiled.groups import compile_groups
from swamp.model import Learned
from swamp.priors.base import Prior
from swamp.solvers.design.matrix import Matrix, squared_norm
from swamp.solvers.result import Result, Status

Callback = Callable[[int, Array], object]


class Seeker(ABC):
    """A callback that wants only the best estimate. A solver need not give it those that cannot be."""

    @abstractmethod
    def __call__(self, iteration: int, estimate: Array) -> object: ...

    @abstractmethod
    def has_best(self, estimates: Array, onward: Callable[[], Array]) -> bool:
        """Take a row for each of several calls, and say whether no later estimate can be better than its best.

        The solver promises that every later x has onward() · (x − estimates[-1]) ≥ 0.
        """


@dataclass(frozen=True, eq=False)
class Problem:
    """A checked problem and the limits of its solve. It never holds the true signal.

    Attributes
    ----------
    matrix : Matrix
        `matrix.array()` gives it as a NumPy or SciPy array.
    y : ndarray
    prior, channel
        As given, or the start of EM where `prior_to_learn` or `channel_to_learn` is set.
    max_iter : int or None
        None leaves the limit to the solver.
    tol : float
    rng : numpy.random.Generator
    callback : callable or None
        Takes the iteration number and the estimate.
    intercept : bool
        Whether z = Φx + b, with a flat prior on b. Only a solver with the trait `intercept` is given
        such a problem, and it reports b as `Result.intercept`. Dense columns are then centred already.
    noise_shape : ndarray or None
        Where Gaussian noise is learned and y shows that it is not the same in all rows: each row's variance,
        up to a factor. Only the samplers use it.
    initial : Beliefs or None
        A first estimate, for a channel that cannot move a solver from the prior's mean.
    default_tol : bool
        Whether the caller left `tol` to the channel. Message passing may then stop sooner, once its steps
        are small beside the error that it expects.
    groups : ndarray or None
        Each column's group, counted from 0. A group is zero or not as a whole. Only a solver with the trait
        `groups` is given any.
    default_prior, default_channel : bool
        Whether the caller named none, so that the default solver may choose another.
    """

    matrix: Matrix
    y: Array
    prior: Prior
    channel: Channel
    max_iter: int | None
    tol: float
    rng: np.random.Generator
    callback: Callback | None = None
    prior_to_learn: Learned | None = None
    channel_to_learn: Learned | None = None
    intercept: bool = False
    noise_shape: Array | None = None
    initial: Beliefs | None = None
    default_tol: bool = False
    groups: Array | None = None
    default_prior: bool = False
    default_channel: bool = False

    def result(self, mean: Array, status: Status = "converged", n_iter: int = 1) -> Result:
        """The result of a solver that gives a point estimate."""
        unknown = np.full(self.matrix.shape[1], np.nan)
        return Result(np.asarray(mean), unknown, unknown.copy(), status, n_iter, self.prior, self.channel)

    @cached_property
    def unit(self) -> float:
        """The size of a projection under the prior. Kernels work in this unit, so that float32 has range."""
        return float(np.sqrt(self.prior.power() * self.matrix.row_squares.mean()))

    @cached_property
    def least_variance(self) -> float:
        """The least variance that a projection is given: usually that below which rounding takes over."""
        if self.prior.alphabet() is not None and self.channel.outcomes() is not None:
            # Only rows near a threshold inform. As a discrete estimate becomes certain, none would be
            # left, and it would fall back to the prior. So each row keeps some doubt of one coefficient.
            # Where most entries are zero, as in pools, that is an eighth of the square of one item's step in z.
            filled = float((self.matrix.array() != 0).mean()) if self.matrix.is_stored else 1.0
            return self.unit**2 / (2 * self.matrix.shape[1]) * max(1, (1 - filled) / (4 * self.prior.rho * filled))
        return max((10 * float(np.finfo(self.matrix.dtype).eps)) ** 2, 1e-24) * self.unit**2

    def start(self) -> tuple[Beliefs, Array, Array]:
        """The beliefs before any measurement, or else the `initial` ones, with their Φa and V."""
        beliefs, projection, variance = self._start
        table = beliefs.table.repeat(self.matrix.shape[1] if self.initial is None else 1, axis=1)
        return Beliefs(table), projection.copy(), variance.copy()

    @cached_property
    def _start(self) -> tuple[Beliefs, Array, Array]:
        """`start`, where one coefficient stands for all that are alike."""
        if self.initial is not None:
            projection, variance = self.matrix.project(self.initial.mean, self.initial.variance)
            return self.initial, projection, np.maximum(variance, self.least_variance)
        one = self.prior.denoise(0.0, np.zeros(1))
        variance = np.maximum(one.variance[0] * self.matrix.row_squares, self.least_variance)
        # An operator's row sums cost a product, which a prior of mean zero can do without.
        return one, one.mean[0] * (self.matrix.row_sums if one.mean[0] else np.zeros(variance.size)), variance

    @cached_property
    def compiled_groups(self) -> tuple[Array, Array] | None:
        """The groups as kernels take them."""
        return compile_groups(self.groups)

    @cached_property
    def group_sizes(self) -> Array:
        """The number of columns in each group. Without groups, each column is its own."""
        return np.ones(self.matrix.shape[1], int) if self.groups is None else np.bincount(self.groups)

    def group_means(self, values: Array) -> Array:
        """The mean over each group of a real number for each column."""
        return values if self.groups is None else np.bincount(self.groups, values) / self.group_sizes

    def denoise(self, prior: Prior, beliefs: Beliefs) -> None:
        """Fill in the posteriors from the beliefs' precisions and fields."""
        if self.groups is None:
            denoise_all(prior.compiled, beliefs.table)
        else:
            denoise_groups(prior.compiled, self.compiled_groups, beliefs.table)

    def learn_prior(self, prior: Prior, beliefs: Beliefs) -> Prior:
        """`prior` after an EM step, if it is being learned. With groups, ρ is the share of them that are not zero."""
        if self.prior_to_learn is None:
            return prior
        learned = prior.learn(beliefs) if self.groups is None else self._learn_from_groups(prior, beliefs)
        if self.channel.blind_to_scale and (excess := learned.power() / self._most_power) > 1:
            learned = learned.rescaled(excess**-0.5)
        return self.prior_to_learn.hold(learned)

    def _learn_from_groups(self, prior: Prior, beliefs: Beliefs) -> Prior:
        """A slab that is too wide counts against a group once for each member, and can so rule out every group.

        Nothing would then be left to narrow it. So it is learned as if the likeliest group had at least even odds.
        """
        assert self.groups is not None
        chances = self.group_means(beliefs.probability)
        rho = (float(chances.sum()) + 0.5) / (chances.size + 1)
        if chances.max() < 0.5:
            beliefs, even_odds = beliefs.copy(), -float(np.bincount(self.groups, beliefs.log_slab).max())
            denoise_groups((*prior.compiled[:2], even_odds), self.compiled_groups, beliefs.table)
            chances = self.group_means(beliefs.probability)
        size = float(chances @ self.group_sizes / chances.sum())
        return replace(prior.learn(Beliefs(beliefs.table, size)), rho=rho)

    @cached_property
    def _most_power(self) -> float:
        """Labels that a plane separates would let EM raise the size of x for ever: it stops at ten times the start."""
        return 100 * self.prior.power()

    def learn_channel(self, channel: Channel, mean: Array, variance: Array) -> Channel:
        """`channel` after an EM step, if it is being learned."""
        if self.channel_to_learn is None:
            return channel
        return self.channel_to_learn.hold(channel.learn(self.y, mean, variance))

    def transformed(self, array: Any, y: Array, channel: Channel) -> Self:
        """An equivalent system with a new matrix. A prior that is being learned starts from its data."""
        matrix = array if isinstance(array, Matrix) else Matrix(array)
        y, prior = y[matrix.rows], self.prior
        if self.prior_to_learn:
            prior = guess_prior(self.prior_to_learn, matrix.shape, signal_power(matrix, y))
        return replace(self, matrix=matrix, y=y, prior=prior, channel=select_rows(channel, matrix))


def select_rows(channel: Channel, matrix: Matrix) -> Channel:
    """The channel of the rows that are used."""
    return channel.of_rows(matrix.rows)


def signal_power(matrix: Matrix, y: Array) -> float:
    """The mean square of x that would give y its size."""
    return squared_norm(y) / y.size / float(matrix.row_squares.mean())


def guess_prior(learned: Learned, shape: tuple[int, ...], power: float) -> Prior:
    """A start for EM: about as dense as a matrix of this shape could recover, with the mean square `power`."""
    rho = learned.given.get("rho", 0.4 * min(shape[0] / shape[1], 1))
    check_number("rho", rho, "(0, 1]")
    prior: Prior = learned.family.guess(rho, (power or 1.0) / rho, dict(learned.given))
    return prior
