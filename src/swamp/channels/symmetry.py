"""Whether a channel can tell x from −x, found from its evidence, so that a user's channel needs no flag."""

import numpy as np

from swamp.channels.base import Channel
from swamp.channels.gaussian import Gaussian
from swamp.checks import Array


def blind_to_sign(channel: Channel, y: Array, size: float = 1.0) -> bool:
    """Whether z and −z explain these measurements equally well, where z is of about this `size`."""
    if isinstance(channel, Gaussian):
        return False
    mean, variance = np.linspace(size / 2, size, y.size), np.full(y.size, size**2)
    evidence, mirrored = (channel.log_evidence(y, sign * mean, variance) for sign in (1, -1))
    return bool(np.allclose(evidence, mirrored, rtol=1e-12, atol=1e-12))
