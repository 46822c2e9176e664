"""What a solve returns."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from swamp.channels.base import Channel
from swamp.checks import Array, check_number
from swamp.priors.base import Prior
from swamp.solvers.marginals import Marginals, credible_interval

Status = Literal["converged", "max_iter", "diverged"]
WORST_FIRST: tuple[Status, ...] = ("diverged", "max_iter", "converged")


class DivergenceWarning(RuntimeWarning):
    """The iteration blew up, and the result is only its last finite estimate."""


@dataclass(frozen=True, eq=False)
class Result:
    """An estimate of x, and how the solver came by it.

    Attributes
    ----------
    mean : ndarray
        The estimate; for message passing, the posterior mean (the paper's a).
    variance, probability_nonzero : ndarray
        Each coefficient's posterior variance (v) and probability of being non-zero. NaN from a
        solver that gives a point estimate only.
    status : {"converged", "max_iter", "diverged"}
        "converged" says that the iteration settled, not that the measurements determine x.
    n_iter : int
    prior, channel
        As given, or as learned.
    method : str
        The solver that made this estimate; with "auto", the one that was chosen.
    intercept : float
        The b of z = Φx + b; zero unless it was asked for.
    doubts : tuple of str
        A sentence on each thing that looks wrong, and what to try. Empty where the checks found nothing.
    sets : tuple of tuple of int
        Sets of correlated columns, the likeliest first in each. A set holds a non-zero coefficient with
        probability 0.95 or more, though none of its columns reaches that alone. Only a sampler finds them.
    marginals : Marginals or None
        What `interval` needs where a non-zero's posterior is not Gaussian.
    mends : tuple of str
        A sentence on each change that the default solver made to the model or the rows.
    """

    mean: Array
    variance: Array
    probability_nonzero: Array
    status: Status
    n_iter: int
    prior: Prior
    channel: Channel
    method: str = ""
    # A pickle that lacks a field gets the class's default, so these must stay plain values.
    intercept: float = 0.0
    doubts: tuple[str, ...] = ()
    sets: tuple[tuple[int, ...], ...] = ()
    marginals: Marginals | None = field(default=None, repr=False)
    mends: tuple[str, ...] = ()

    def interval(self, level: float = 0.95) -> tuple[Array, Array]:
        """The lower and the upper bounds between which each coefficient lies with at least this probability.

        An interval also holds this share of what the coefficient may be if it is not zero, and it reaches zero if
        that is plausible. It is [0, 0] where the probability of a non-zero is at most (1 − level)/5. The bounds are
        included. For a complex x they are complex: their real and imaginary parts bound those of x, each at
        this level.

        Raises
        ------
        ValueError
            If `level` is not in (0, 1), or the solver gave a point estimate only.
        """
        check_number("level", level, "(0, 1)")
        if np.isnan(self.variance).any() or np.isnan(self.probability_nonzero).any():
            raise ValueError(
                f"method {self.method!r} gave a point estimate, with no posterior to take an interval from; "
                "'auto', 'gibbs' and message passing give one"
            )
        # Without a spike the posterior has none, whatever a solver such as ridge reports in place of a probability.
        probability = np.ceil(self.probability_nonzero) if self.prior.rho == 1 else self.probability_nonzero
        return credible_interval(self.mean, self.variance, probability, self.marginals, level)
