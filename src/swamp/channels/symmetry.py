"""Whether a channel can tell x from −x, found from its score, so that a user's channel needs no flag."""

import numpy as np

from swamp.channels.base import Channel
from swamp.channels.gaussian import is_gaussian
from swamp.checks import Array


def blind_to_sign(channel: Channel, y: Array, size: float = 1.0) -> bool:
    """Whether z and −z explain these measurements equally well, where z is of about this `size`."""
    if is_gaussian(channel) or np.iscomplexobj(y) or not y.any():
        return False
    mean, variance = np.linspace(size / 2, size, y.size), np.full(y.size, size**2)
    with np.errstate(all="ignore"):
        slope, mirrored = (channel.score(y, sign * mean, variance)[0] for sign in (1, -1))
    return bool(np.abs(slope + mirrored).max() < 1e-9 * np.abs(slope).max())
