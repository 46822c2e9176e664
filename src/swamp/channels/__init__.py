"""Channels: how a measurement y arises from a projection z = Φx."""

from swamp.channels.any_positive import AnyPositive
from swamp.channels.base import Channel
from swamp.channels.clipped import Clipped
from swamp.channels.gaussian import Gaussian
from swamp.channels.logistic import Logistic
from swamp.channels.magnitude import Magnitude
from swamp.channels.outliers import Outliers
from swamp.channels.poisson import Poisson
from swamp.channels.quantised import Quantised
from swamp.channels.sign import Sign
from swamp.channels.sign_flip import SignFlip

__all__ = [
    "AnyPositive",
    "Channel",
    "Clipped",
    "Gaussian",
    "Logistic",
    "Magnitude",
    "Outliers",
    "Poisson",
    "Quantised",
    "Sign",
    "SignFlip",
]
