"""State evolution: the error of AMP and of VAMP at each iteration, for any prior and channel."""

from collections.abc import Iterator
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from swamp.channels.base import Channel
from swamp.channels.gaussian import is_gaussian
from swamp.checks import Array, check_count, check_number, finite_vector
from swamp.priors.base import Prior
from swamp.theory.averages import check_models, information, linear_noise, mmse_function
from swamp.theory.wrong_prior import first_wrong_error, wrong_prior_steps

# An error below this share of the signal's mean square stands for exact recovery.
EXACT_SHARE = 1e-12
# Where y is blind to the sign of x, knowing nothing is a fixed point. Evolution starts this far off it.
_HEAD_START = 1e-6

Error = TypeVar("Error", float, Array)


def state_evolution(
    prior: Prior,
    channel: Channel,
    alpha: float,
    *,
    assumes: Prior | None = None,
    group_size: int = 1,
    max_iter: int = 1000,
    tol: float = 1e-8,
) -> Array:
    """The MSE of Bayesian AMP at each iteration, for large matrices with N(0, 1/N) entries.

    Entry 0 is the prior's variance. The sequence ends when it changes by less than the fraction
    `tol`, or falls below 1e-12 of the signal's mean square, which stands for exact recovery.

    `assumes` is the prior that AMP is told, where that is not the signal's. Only it then needs a `slab`, and
    the channel must be Gaussian. Entry 0 is the error of its mean, and 1e12 times the mean square stands
    for divergence.

    Groups of `group_size` coefficients are zero together, and AMP is told so.
    """
    check_models(prior, channel)
    check_number("alpha", alpha, "(0, inf)")
    if assumes is not None and assumes != prior:
        if group_size != 1:
            raise ValueError("state evolution under a wrong prior is for single coefficients only, not for groups")
        noise = linear_noise("state evolution under a wrong prior", channel, prior, assumes)
        wrong = wrong_prior_steps(prior, assumes, noise, alpha)
        return until_settled(first_wrong_error(prior, assumes), wrong, prior.power(), max_iter, tol)
    prior.require_slab("state evolution without `assumes`")

    def steps() -> Iterator[float]:
        mmse, power, error = mmse_function(prior, group_size), prior.power(), first_error(prior)
        while True:
            yield (error := mmse(alpha * information(channel, power, error, prior.is_complex).value))

    return until_settled(prior.moments()[1], steps(), prior.power(), max_iter, tol)


def vamp_state_evolution(
    prior: Prior,
    channel: Channel,
    singular_values: ArrayLike,
    n: int,
    *,
    m: int | None = None,
    group_size: int = 1,
    max_iter: int = 1000,
    tol: float = 1e-8,
) -> Array:
    """The MSE of undamped VAMP at each iteration, for a large matrix with uniformly random singular vectors.

    Parameters
    ----------
    singular_values : array
        Those of the M × N matrix; zeros may be left out.
    n, m : int
        N and M. Only a channel other than the Gaussian needs M, which is by default the number of singular values.
    group_size, max_iter, tol
        As for `state_evolution`, whose result this one's resembles.
    """
    check_models(prior, channel)
    values = finite_vector("singular_values", singular_values)
    m = values.size if m is None else m
    check_count("n", n)
    if not values.any() or values.min() < 0:
        raise ValueError("singular_values must not be negative, and at least one must be positive")
    check_count("m", m)
    values = values[values > values.max() * max(m, n) * np.finfo(np.float64).eps]
    if values.size > min(m, n):
        raise ValueError(f"a {m} × {n} matrix cannot have {values.size} non-zero singular values")
    steps = _vamp_steps(prior, channel, values**2, m, n, group_size)
    return until_settled(prior.moments()[1], steps, prior.power(), max_iter, tol)


def _vamp_steps(prior: Prior, channel: Channel, squares: Array, m: int, n: int, group_size: int) -> Iterator[float]:
    """`variance` and `noise` belong to the messages into the linear stage, `width` and `spread` to those out of it."""
    mmse, gain = mmse_function(prior, group_size), squares.sum() / m
    variance = first_error(prior)
    spread = gain * variance
    while True:
        if is_gaussian(channel):
            noise = channel.variance
        else:
            curvature = information(channel, gain * prior.power(), spread, prior.is_complex).value
            share = min(max(curvature * spread, EXACT_SHARE), 1 - EXACT_SHARE)
            noise = spread * (1 - share) / share
        # Each direction is shared between what the measurements explain and what they leave.
        totals = noise + variance * squares
        explained, left = np.sum(variance * squares / totals), np.sum(noise / totals)
        width = variance * (n - squares.size + left) / explained
        yield (error := mmse(1 / width) if width > EXACT_SHARE * prior.power() else width)
        variance = min(error * width / max(width - error, EXACT_SHARE * width), first_error(prior))
        spread = noise * explained / (m - squares.size + left) if noise else 0


def first_error(prior: Prior) -> float:
    """The error that evolution starts from."""
    return min(prior.moments()[1], (1 - _HEAD_START) * prior.power())


def until_settled(start: Error, steps: Iterator[Error], power: float, max_iter: int, tol: float) -> Array:
    """`start` and the errors after it, until each has settled or stands for exact recovery."""
    check_count("max_iter", max_iter)
    check_number("tol", tol, "[0, inf)")
    errors, changes = [start], []
    while len(errors) <= max_iter and np.max(errors[-1]) > EXACT_SHARE * power:
        errors.append(next(steps))
        changes.append(np.max(np.abs(errors[-1] - errors[-2]) / np.maximum(errors[-1], EXACT_SHARE * power)))
        # Small changes that grow lead away from an unstable fixed point. The first may be the head start.
        if changes[-1] < tol and len(errors) > 3 and changes[-1] <= changes[-2]:
            break
    return np.array(errors)
