"""The two averages as splines, for the theory that needs thousands of their values."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import expit, logit

from swamp.channels.base import Channel
from swamp.checks import Array
from swamp.priors.base import Prior
from swamp.theory.averages import check_models, information, mmse_function

# The share of the signal's mean square that stands for no error: z − ω then has four digits left.
LEAST_SHARE = 1e-24
# Precisions, times the slab's mean square: from where nothing is known to where the density of r loses its digits.
_PRECISIONS = np.geomspace(1e-4, 1e11, 181)
# A threshold's information has become a power law by the error that this many nodes resolve.
_MOST_NODES = 20_001
# A fault that sampling can detect has been growing over this many knots before.
_SUSPECT_KNOTS = 5
# Once the error is this small a share of the signal, and J grows by no larger a fraction, J has met the noise.
_SETTLED = 1e-4


class Tabulated:
    """mmse(s) and J(E), each continued as a power law where its integral can no longer be resolved.

    Attributes
    ----------
    power, variance : float
        The prior's mean square and variance.
    precisions : (float, float)
        The range of s over which mmse(s) falls from the variance to `LEAST_SHARE` of the mean square.
    """

    def __init__(self, prior: Prior, channel: Channel, group_size: int = 1) -> None:
        check_models(prior, channel)
        self.power, self.variance = prior.power(), prior.moments()[1]
        self._least = LEAST_SHARE * self.power
        if not self.variance > self._least:
            raise ValueError(f"{prior} allows only one value, so there is nothing to recover")
        precisions, errors = self._prior_table(prior, group_size)
        self._log_mmse = CubicSpline(np.log(precisions), np.log(errors))
        self.precisions = precisions[0], precisions[-1] * max(errors[-1] / self._least, 1)
        self._log_information = self._channel_spline(channel, errors[0], prior.is_complex)

    def mmse(self, precision: Array) -> Array:
        """The least error of a coefficient under Gaussian noise of each precision."""
        log_precision = np.log(np.maximum(precision, self.precisions[0]))
        return np.asarray(np.exp(_continued(self._log_mmse, log_precision, -1)))

    def information(self, error: Array) -> Array:
        """The channel's mean curvature at each error."""
        spline = self._log_information
        known = np.maximum(-logit(np.clip(error / self.power, 1e-300, 1)), spline.x[0])
        # J tends to a constant with noise, to E^(−1/2) with thresholds, and to 1/E with exact measurements.
        exponent = np.clip(np.round(2 * spline(spline.x[-1], 1)) / 2, 0, 1)
        return np.asarray(np.exp(_continued(spline, known, exponent)))

    def _prior_table(self, prior: Prior, group_size: int) -> tuple[Array, Array]:
        mmse, precisions, errors = mmse_function(prior, group_size), _PRECISIONS * prior.rho / self.power, []
        for precision in precisions:
            errors.append(mmse(precision))
            if not np.isfinite(errors[-1]):
                raise ValueError(f"the slab of {prior} is not finite at the precision {precision:.3g}")
            if errors[-1] < self._least:
                break
        table = np.array(errors)
        return precisions[: table.size][table > 0], table[table > 0]

    def _channel_spline(self, channel: Channel, largest_error: float, is_complex: bool) -> CubicSpline:
        """ln J against ln((power − E)/E), in which it is a straight line at both ends."""
        start = -logit(largest_error / self.power)
        values: list[float] = []
        knots = np.concatenate([np.arange(start, start + 20, 0.5), np.arange(start + 20, 2 - np.log(LEAST_SHARE))])
        for error in self.power * expit(-knots):
            with np.errstate(all="ignore"):
                value, resolved, sampled = information(channel, self.power, error, is_complex, _MOST_NODES)
            if not (resolved and 0 < value < np.inf):
                values = values[:-_SUSPECT_KNOTS] if sampled else values
                break
            values.append(value)
            if len(values) > 4 and error < _SETTLED * self.power and value < (1 + _SETTLED) * values[-4]:
                break
        if len(values) < 4:
            raise ValueError(
                f"the score of {channel} does not fit its samples at a variance of {error:.3g}: over y, the mean "
                "curvature must be finite, positive, and equal to the mean squared slope"
            )
        return CubicSpline(knots[: len(values)], np.log(values))


def _continued(spline: CubicSpline, x: Array, slope: float) -> Array:
    """A spline, and past its last knot a straight line."""
    end = spline.x[-1]
    return np.asarray(spline(np.minimum(x, end)) + slope * np.maximum(x - end, 0))
