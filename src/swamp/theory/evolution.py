"""State evolution for any prior and channel, from the scalar functions that the solvers use."""

import numpy as np

from swamp.channels.base import Channel
from swamp.checks import Array, check_count, check_number
from swamp.priors.base import Prior

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


def state_evolution(prior: Prior, channel: Channel, alpha: float, *, max_iter: int = 1000, tol: float = 1e-8) -> Array:
    """The MSE of Bayesian AMP at each iteration, for large matrices with N(0, 1/N) entries.

    Entry 0 is the prior's variance. The sequence ends when it changes by less than the fraction
    `tol`, or falls below 1e-12 of the signal's mean square, which stands for exact recovery.
    """
    check_number("alpha", alpha, "(0, inf)")
    check_count("max_iter", max_iter)
    if np.ndim(getattr(channel, "variance", 0)):
        raise ValueError("state evolution needs one noise variance for all rows")
    power, errors = prior.power(), [prior.moments()[1]]
    sample = prior.sample_slab(np.random.default_rng(0), 100_000)
    values, counts = np.unique(sample, return_counts=True)
    landmarks = np.concatenate([[0.0, values[0], values[-1]], values[counts > 1][:1000]])
    quantiles = np.quantile(sample, np.linspace(0, 1, 201))
    while len(errors) <= max_iter and errors[-1] > 1e-12 * power:
        precision = alpha * _information(channel, power, errors[-1])
        errors.append(_mmse(prior, precision, landmarks, quantiles))
        if abs(errors[-1] - errors[-2]) < tol * errors[-1]:
            break
    return np.array(errors)


def _information(channel: Channel, power: float, error: float) -> float:
    """The channel's curvature, averaged over y and over ω ~ N(0, power − error)."""
    spread = np.sqrt(max(power - error, 0))
    # A threshold's information is as narrow as the error; a channel without outcomes is taken as smooth.
    points = 201 if channel.outcomes() is None else int(np.clip(24 * spread / np.sqrt(error), 201, 200_001))
    nodes = np.linspace(-8, 8, points | 1)
    weights = np.exp(-(nodes**2) / 2)
    return float(weights @ channel.information(spread * nodes, np.full(nodes.size, error)) / weights.sum())


def _mmse(prior: Prior, precision: float, landmarks: Array, quantiles: Array) -> float:
    """The posterior variance averaged over r = x + N(0, 1/precision), whose density the prior also gives.

    The Gauss-Legendre panels are as fine as the noise around the prior's atoms and ends, and follow
    its quantiles in between.
    """
    reach = np.ptp(landmarks) + 12 / np.sqrt(precision)
    near = np.arange(0, 12.5, 0.5) / np.sqrt(precision)
    offsets = np.concatenate([near, np.geomspace(near[-1], reach, 40)])
    edges = np.unique(np.concatenate([quantiles, *(landmarks[:, None] + [*offsets, *-offsets])]))
    half = np.diff(edges)[:, None] / 2
    r = (edges[:-1, None] + half * (1 + _NODES)).ravel()
    beliefs = prior.denoise(precision, precision * r)
    mass = (half * _WEIGHTS).ravel() * np.exp(prior.log_partition(beliefs) - precision * r**2 / 2)
    return float(mass @ beliefs.variance / mass.sum())
