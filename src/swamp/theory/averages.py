"""The two averages that all theory rests on, for any prior and channel, from the functions that the solvers use."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from swamp.channels.base import Channel
from swamp.channels.gaussian import Gaussian, is_gaussian
from swamp.checks import Array, check_count
from swamp.priors.base import Prior
from swamp.theory.groups import group_mmse

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
# Beyond this many outcomes, sampling y is cheaper than summing over it.
_MOST_OUTCOMES = 32
_MOST_NODES = 200_001
# Two neighbouring Fibonacci numbers: the size and the stride of a lattice that fills the unit square evenly.
_SAMPLES, _STRIDE = 121_393, 75_025
# A sampled mean with a larger relative standard error rests on a few rare draws.
_ROUGHEST = 0.1
# Two means that must agree, and differ by more than this many standard errors, show that a score has lost its digits.
_MOST_DEVIATIONS = 5


class Information(NamedTuple):
    """A channel's mean curvature, and whether the nodes and the channel's digits sufficed at that error."""

    value: float
    resolved: bool
    sampled: bool = False


def check_models(prior: Prior, channel: Channel) -> None:
    """Require a prior and a channel that theory covers."""
    for name, model, kind in (("prior", prior, Prior), ("channel", channel, Channel)):
        if not isinstance(model, kind):
            raise ValueError(f"theory needs a {name} with all its parameters given, not {model!r}")
    if prior.is_complex and not channel.takes_complex:
        raise ValueError(f"the {type(channel).__name__} channel is real only, but {type(prior).__name__} is complex")
    if np.ndim(getattr(channel, "variance", 0)):
        raise ValueError("state evolution needs one noise variance for all rows")


def linear_noise(theory: str, channel: Channel, *priors: Prior) -> float:
    """The noise variance, for a theory that covers only real signals under Gaussian noise."""
    for prior in priors:
        check_models(prior, channel)
        if prior.is_complex:
            raise ValueError(f"{theory} is for real signals only, but {type(prior).__name__} is complex")
    if not is_gaussian(channel):
        raise ValueError(f"{theory} needs the Gaussian channel, not {type(channel).__name__}")
    return float(channel.variance)


def mmse_function(prior: Prior, group_size: int = 1) -> Callable[[float], float]:
    """mmse(s): the posterior variance averaged over r = x + N(0, 1/s), whose density the prior also gives.

    The Gauss-Legendre panels are as fine as the noise around the prior's atoms and ends, and follow
    its quantiles in between. A complex prior is circular, so its integral runs over |r|.
    """
    check_count("group_size", group_size)
    sample = prior.sample_slab(np.random.default_rng(0), 100_000)
    if prior.is_complex:
        sample = np.abs(sample)
    values, counts = np.unique(sample, return_counts=True)
    landmarks = np.concatenate([[0.0, values[0], values[-1]], values[counts > 1][:1000]])
    quantiles = np.quantile(sample, np.linspace(0, 1, 201))

    def mmse(precision: float) -> float:
        if precision <= 0:
            return prior.moments()[1]
        near = np.arange(0, 12.5, 0.5) / np.sqrt(precision)
        offsets = np.concatenate([near, np.geomspace(near[-1], np.ptp(landmarks) + near[-1], 40)])
        edges = np.unique(np.concatenate([quantiles, *(landmarks[:, None] + [*offsets, *-offsets])]))
        edges = edges[edges >= 0] if prior.is_complex else edges
        half = np.diff(edges)[:, None] / 2
        r = (edges[:-1, None] + half * (1 + _NODES)).ravel()
        if group_size > 1 and prior.rho < 1:
            return group_mmse(prior, group_size, precision, r, (half * _WEIGHTS).ravel())
        beliefs = prior.denoise(precision, precision * r)
        log_density = prior.log_partition(beliefs) - precision * r**2 / 2
        if prior.is_complex:
            log_density += np.log(r) - precision * r**2 / 2
        mass = (half * _WEIGHTS).ravel() * np.exp(log_density - log_density.max())
        return float(mass @ beliefs.variance / mass.sum())

    return mmse


def information(
    channel: Channel, power: float, error: float, is_complex: bool, most_nodes: int = _MOST_NODES
) -> Information:
    """J(E): the channel's curvature, averaged over ω ~ N(0, power − error) and over y, for z ~ N(ω, error)."""
    spread, outcomes = np.sqrt(max(power - error, 0)), channel.outcomes()
    has_formula = is_gaussian(channel) or type(channel).information not in (Channel.information, Gaussian.information)
    summable = has_formula or (outcomes is not None and len(outcomes) <= _MOST_OUTCOMES)
    if not summable or (is_complex and not is_gaussian(channel)):
        return _sampled_information(channel, spread, error, is_complex)
    # A threshold's information is as narrow as the error; a channel without outcomes is taken as smooth.
    wanted = 2000 if outcomes is None else int(max(24 * spread / np.sqrt(error), 201)) | 1
    nodes = np.linspace(-8, 8, min(wanted, most_nodes))
    weights = np.exp(-(nodes**2) / 2)
    curvatures = channel.information(spread * nodes, np.full(nodes.size, error))
    return Information(float(weights @ curvatures / weights.sum()), wanted <= most_nodes)


def _sampled_information(channel: Channel, spread: float, error: float, is_complex: bool) -> Information:
    """Sampling asks nothing of y, which may be bounded, a count, or partly discrete.

    The curvature and the squared slope have the same mean; this takes the mixture of the two with the least variance.
    """
    first, second = _normal_lattice(is_complex)
    mean = spread * first
    y = channel.sample(np.random.default_rng(0), mean + np.sqrt(error) * second)
    slope, curvature = channel.score(y, mean, np.full(mean.size, error))
    gap = curvature - np.abs(slope) ** 2
    terms = curvature - gap * (np.mean((curvature - curvature.mean()) * gap) / (gap.var() or 1))
    value = float(terms.mean())
    consistent = abs(gap.mean()) <= _MOST_DEVIATIONS * gap.std() / np.sqrt(_SAMPLES)
    return Information(value, bool(consistent and terms.std() / np.sqrt(_SAMPLES) < _ROUGHEST * value), sampled=True)


@cache
def _normal_lattice(is_complex: bool) -> Array:
    """Pairs of standard normal numbers, spread more evenly than random ones."""
    index = np.arange(_SAMPLES)
    uniform = (np.array([index, (index * _STRIDE + _SAMPLES // 2) % _SAMPLES]) + 0.5) / _SAMPLES
    if is_complex:  # the phases turn by irrational steps
        return np.asarray(np.sqrt(-np.log(uniform)) * np.exp(2j * np.pi * np.outer(np.sqrt([2, 3]), index)))
    return np.asarray(ndtri(uniform))
