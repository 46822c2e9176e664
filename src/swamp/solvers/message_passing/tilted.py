"""A non-zero's posterior in message passing: the slab, tilted by what the measurements say of the coefficient."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from swamp.checks import Array
from swamp.priors.base import Components, Prior
from swamp.solvers.marginals import Marginals, Part

# These many halvings narrow a bracket to rounding.
_HALVINGS = 55
# A quantile is sought within this many deviations of each component, or under a tilt of at most sinh of it.
_REACH = 10
# Beyond this log integral, rounding swamps its differences. The slab's shape no longer matters there.
_LARGEST_LOG = 1e10


@dataclass(frozen=True, eq=False)
class Tilted(Marginals):
    """ψ(x) exp(−precision x²/2 + field x) for each coefficient, with the slab ψ of `prior`."""

    prior: Prior
    precision: Array
    field: Array

    def quantile(self, columns: Array, shares: Array, guesses: Array, part: Part) -> Array:
        precision, field = self.precision[columns], self.field[columns]
        if (components := self.prior.slab_components()) is not None:
            return _of_mixture(components, precision, field, shares, part)
        if self.prior.is_complex:
            return guesses
        return _by_saddlepoint(replace(self.prior, rho=1.0), precision, field, shares, guesses)


def _of_mixture(components: Components, precision: Array, field: Array, shares: Array, part: Part) -> Array:
    """Exact quantiles: a tilted Gaussian is a Gaussian."""
    from scipy.special import ndtr, softmax

    weights, means, variances = (values[:, None] for values in components)
    parts, shrink = 1 + np.iscomplexobj(field), 1 / (1 + precision * variances)
    # Exact belief propagation gives a field without a precision, and so no reading that a mean could miss.
    misses = -(np.abs(field) ** 2 * variances + 2 * field.real * means)
    np.divide(np.abs(field - precision * means) ** 2 * shrink, precision, out=misses, where=precision > 0)
    chances = softmax(np.log(weights) + (np.log(shrink) - misses) * parts / 2, axis=0)
    centres, deviations = part(means + field * variances) * shrink, np.sqrt(variances * shrink / parts)

    def reaches(x: Array) -> Array:
        below = np.where(deviations > 0, ndtr((x - centres) / deviations), x >= centres)
        return np.asarray((chances * below).sum(axis=0) >= shares)

    reach = _REACH * deviations
    low, high = _bisect(reaches, (centres - reach).min(axis=0), (centres + reach).max(axis=0))
    return np.asarray(np.where((low <= centres) & (centres <= high), centres, high).min(axis=0))  # an atom, exactly


def _by_saddlepoint(slab: Prior, precision: Array, field: Array, shares: Array, guesses: Array) -> Array:
    """Quantiles of any real slab, by Barndorff-Nielsen's r*. It is exact for a Gaussian, and keeps to the slab's range.

    A change t of the field gives the cumulant generating function K(t), which is the change of the log integral.
    """
    from scipy.special import ndtri

    centre, goal = slab.denoise(precision, field), ndtri(shares)
    usable = (centre.variance > 0) & (np.abs(centre.log_slab) < _LARGEST_LOG)
    unit = np.where(usable, centre.variance, np.inf) ** -0.5

    def reaches(place: Array) -> Array:
        tilt = unit * np.sinh(place)
        tilted = slab.denoise(precision, field + tilt)
        root = np.sign(tilt) * np.sqrt(2 * (tilt * tilted.mean - tilted.log_slab + centre.log_slab))
        corrected = root + np.log(tilt * np.sqrt(tilted.variance) / root) / root
        return np.asarray(np.where(np.isnan(corrected), 0, corrected) >= goal)

    reach = np.full(shares.size, float(_REACH))
    place = _bisect(reaches, -reach, 1.01 * reach)[1]  # lopsided, since r* is 0/0 at a tilt of 0
    return np.where(usable, slab.denoise(precision, field + unit * np.sinh(place)).mean, guesses)


def _bisect(reaches: Callable[[Array], Array], low: Array, high: Array) -> tuple[Array, Array]:
    """Narrow each bracket to where `reaches` turns true."""
    with np.errstate(all="ignore"):
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            reached = reaches(middle)
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
    return low, high
