"""A signal's law as points and weights, from its draws alone, so that it needs no `slab`."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from swamp.checks import Array
from swamp.priors.base import Prior

_DRAWS = 2_000_000  # they give the variance of a Gaussian slab to 0.1%
_ATOM = 1e-3  # a value that makes up this share of the draws keeps a point of its own
# Bins end at so many quantiles, and also at this ratio in |x|: low noise tells small values from zero at every scale.
_QUANTILES, _RATIO, _DECADES = 65, 1.2, 6


class Nodes(NamedTuple):
    """Points whose weights sum to 1. `atoms` marks the values that have a probability of their own, such as zero."""

    points: Array
    weights: Array
    atoms: Array


def signal_nodes(prior: Prior) -> Nodes:
    """Each bin of the slab's draws becomes two points, which have its mean and its variance."""
    try:
        hash(prior)
    except TypeError:  # a field of a user's prior is a list or an array
        return _nodes.__wrapped__(prior)
    return _nodes(prior)


@lru_cache(64)
def _nodes(prior: Prior) -> Nodes:
    values, counts = np.unique(prior.sample_slab(np.random.default_rng(0), _DRAWS), return_counts=True)
    values, shares = values.astype(float), counts / _DRAWS
    is_atom = shares >= _ATOM
    points, weights = [np.zeros(1), values[is_atom]], [np.array([1 - prior.rho]), prior.rho * shares[is_atom]]
    values, shares = values[~is_atom], shares[~is_atom]
    if values.size:
        sizes = np.abs(values)
        logs = np.arange(
            np.log(np.median(sizes) or 1) - _DECADES * np.log(10), np.log(sizes.max() or 1), np.log(_RATIO)
        )
        edges = np.concatenate([np.quantile(values, np.linspace(0, 1, _QUANTILES)), np.exp(logs), -np.exp(logs)])
        starts = np.unique(np.searchsorted(values, edges).clip(max=values.size - 1))
        masses = np.add.reduceat(shares, starts)
        means = np.add.reduceat(shares * values, starts) / masses
        misses = values - np.repeat(means, np.diff(starts, append=values.size))
        deviations = np.sqrt(np.add.reduceat(shares * misses**2, starts) / masses)
        points += [means - deviations, means + deviations]
        weights += 2 * [prior.rho * masses / 2]
    every = np.concatenate(points)
    return Nodes(every, np.concatenate(weights), np.arange(every.size) <= np.count_nonzero(is_atom))
