"""An experiment's models as theory takes them."""

from __future__ import annotations

import inspect
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from swamp.checks import Array
from swamp.experiments.records import KINDS, STRUCTURE, About, Kind
from swamp.registry import BUILT_IN, load

if TYPE_CHECKING:  # these need numba, which a diagram with plain thresholds does not wait for
    from swamp.channels.base import Channel
    from swamp.priors.base import Prior
    from swamp.theory.free_entropy import FixedPoints

# A slab is tried on so many of its own draws. Its error may differ from its variance by this share, beside chance.
_DRAWS, _MOST_MISMATCH = 100_000, 0.02


@dataclass(frozen=True)
class Point:
    """An experiment's models at one choice of its parameters, which need not lie on its grid.

    `latest` keeps the fixed points of the last models, by their names. It serves one figure, since in a notebook a name
    can come to mean another class.
    """

    about: About
    parameters: dict[str, Any]
    latest: dict[str, FixedPoints]

    def arguments(self, kind: Kind) -> dict[str, Any]:
        """Those of the parameters that a piece takes."""
        names = list(inspect.signature(load(kind, self.about[kind])).parameters)[3 * (kind == "ensemble") :]
        keys = {name: "noise" if (kind, name) == ("channel", "variance") else name for name in names}
        return {name: self.parameters[key] for name, key in keys.items() if key in self.parameters}

    @cached_property
    def prior(self) -> Prior:
        """The one that draws the signal."""
        return cast("Prior", load("prior", self.about["prior"])(**self.arguments("prior")))

    @property
    def is_complex(self) -> bool:
        """Whether the signal is. The usual prior is known without loading it."""
        return self.about["prior"] != "bernoulli_gauss" and self.prior.is_complex

    def channel(self, gain: float = 1) -> Channel:
        """For a matrix whose rows have the mean squared norm `gain`, which an SNR depends on."""
        return cast("Channel", load("channel", self.about["channel"])(**self._channel_arguments(gain)))

    def _channel_arguments(self, gain: float) -> dict[str, Any]:
        arguments = self.arguments("channel")
        if "snr_db" in self.parameters and not arguments.keys() & {"variance", "snr_db"}:
            arguments["variance"] = gain * self.prior.power() / 10 ** (self.parameters["snr_db"] / 10)
        elif "variance" in arguments and self.shrinking != 1:
            arguments["variance"] *= self.shrinking
        return arguments

    @property
    def shrinking(self) -> float:
        """The variance of an entry in theory, 1/N, over that in the ensemble. It scales the noise and a penalty."""
        return float(self.parameters["m"] / self.parameters["n"]) if self.about["ensemble"] == "spherical" else 1

    def models(self, gain: float = 1) -> tuple[Prior, Channel]:
        """The prior and the channel, for a theory that takes the prior's slab to be the signal's law."""
        if self.about["prior"] not in BUILT_IN["prior"]:
            _check_slab(self.prior)
        return self.prior, self.channel(gain)

    @property
    def members(self) -> int:
        """How many coefficients are zero together. A parameter that a piece takes for itself does not count."""
        taken = {name for kind in KINDS for name in self.arguments(kind)} if self.parameters.keys() & STRUCTURE else ()
        size, snapshots = (1 if name in taken else int(self.parameters.get(name, 1)) for name in STRUCTURE)
        if snapshots > 1 and self.prior.moments()[0]:
            raise ValueError("that of snapshots needs a signal without a mean")
        return size * snapshots

    def fixed_points(self) -> FixedPoints:
        """Those of its models, which the points along a curve often share."""
        from swamp.theory.free_entropy import FixedPoints

        pieces = self.about["prior"], self.arguments("prior"), self.about["channel"], self._channel_arguments(1)
        if (key := repr([pieces, self.members])) not in self.latest:
            self.latest.clear()
            self.latest[key] = FixedPoints(*self.models(), self.members)
        return self.latest[key]

    def measures_real_signal(self, ensemble: str) -> bool:
        """Whether the ensemble is this one, and the signal is real."""
        return self.about["ensemble"] == ensemble and not self.is_complex

    @property
    def alpha(self) -> float:
        """The rate as theory counts it.

        A complex measurement of a real signal is worth two, but Fourier coefficients k and −k say the same.
        """
        rate = float(self.parameters["m"] / self.parameters["n"])
        if self.measures_real_signal("fourier"):
            return rate * (2 - rate)
        return 2 * rate if self.measures_real_signal("complex_gaussian") else rate

    def rate_for(self, alpha: ArrayLike) -> Array:
        """The M/N at which `alpha` has this value."""
        rate = np.array(alpha, float)
        if self.measures_real_signal("fourier"):
            return np.asarray(1 - np.sqrt(1 - np.minimum(rate, 1)))
        return rate / 2 if self.measures_real_signal("complex_gaussian") else rate


def _check_slab(prior: Prior) -> None:
    """If signals are drawn as the slab says, the posterior mean's squared error averages to the posterior variance."""
    prior, rng = replace(prior, rho=0.5), np.random.default_rng(0)
    signal = prior.sample(rng, _DRAWS)
    noise = rng.standard_normal(2 * _DRAWS).view(complex) / np.sqrt(2) if prior.is_complex else rng.normal(size=_DRAWS)
    for precision in np.array([0.1, 1, 5]) / prior.power():
        beliefs = prior.denoise(precision, precision * signal + np.sqrt(precision) * noise)
        gaps = np.abs(beliefs.mean - signal) ** 2 - beliefs.variance
        if abs(gaps.mean()) > _MOST_MISMATCH * beliefs.variance.mean() + 5 * gaps.std() / np.sqrt(_DRAWS):
            raise ValueError(f"{type(prior).__name__} does not draw its signals from the law of its slab")
