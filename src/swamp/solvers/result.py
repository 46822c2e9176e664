"""What a solve returns."""

from dataclasses import dataclass
from typing import Literal

from swamp.channels.base import Channel
from swamp.checks import Array
from swamp.priors.base import Prior

Status = Literal["converged", "max_iter", "diverged"]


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
