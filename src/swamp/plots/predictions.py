"""Theory for a figure. It is stored with a run, which so replots without the user's modules or files."""

from __future__ import annotations

import inspect
import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from swamp.checks import Array
from swamp.experiments.analysis.summary import LEAST_ERROR
from swamp.experiments.analysis.tables import Tables
from swamp.experiments.records import About, Kind
from swamp.experiments.store import fingerprint, read_document, write_document
from swamp.registry import BUILT_IN, load
from swamp.version import __version__

if TYPE_CHECKING:  # these need numba, which a diagram with plain thresholds does not wait for
    from swamp.channels.base import Channel
    from swamp.priors.base import Prior
    from swamp.theory.free_entropy import FixedPoints

KINDS: tuple[Kind, ...] = ("ensemble", "prior", "channel")
# A slab is tried on so many of its own draws. Its error may differ from its variance by this share, beside chance.
_DRAWS, _MOST_MISMATCH = 100_000, 0.02


def with_pieces(about: About, cell: Any) -> About:
    """The experiment as it is in one cell, where an ensemble, a prior or a channel is an axis."""
    return cast(About, {**about, **{kind: about[kind] or cell[kind] for kind in KINDS}})


@dataclass(frozen=True)
class Point:
    """An experiment's models at one choice of its parameters, which need not lie on its grid."""

    about: About
    parameters: dict[str, Any]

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

    def fixed_points(self) -> FixedPoints:
        """Those of its models, which the points along a curve often share."""
        from swamp.theory.free_entropy import FixedPoints

        key = repr([self.about["prior"], self.arguments("prior"), self.about["channel"], self._channel_arguments(1)])
        if key not in _latest:
            _latest.clear()
            _latest[key] = FixedPoints(*self.models())
        return _latest[key]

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


Predict = Callable[[Point], ArrayLike]

_latest: dict[str, FixedPoints] = {}


class Predictions:
    """Computes them; or, given those that a run stored, reuses them and never touches the user's modules or files."""

    def __init__(self, stored: dict[str, Any] | None = None) -> None:
        self._replaying, self._known = stored is not None, stored or {}

    @classmethod
    def read(cls, path: Path) -> Self:
        """Those that `write` stored, if it did."""
        return cls(read_document(path)["predictions"] if path.exists() else {})

    def write(self, path: Path) -> None:
        """Store those that have been asked for."""
        write_document(path, {"predictions": self._known})

    def of(self, function: Predict, tables: Tables, cells: Sequence[Mapping[str, Any]]) -> Array | str:
        """The function's value at each cell, or the reason why there is none. The cells have the same pieces."""
        about = with_pieces(tables.about, cells[0])
        models = [("prior", cells[0]["$assumes"]["name"])] if "$assumes" in cells[0] else []
        models += [(kind, about[kind]) for kind in KINDS[1:]]
        own = about["ensemble"] == "file" or any(name not in BUILT_IN[kind] for kind, name in models)
        # The trials' errors tell a run from another whose module or file had the same name.
        witness = f"{np.log(tables.trials['mse'] + LEAST_ERROR).sum():.6g}"
        # A function's name is part of what is stored. Another release computes anew all that it can.
        key = fingerprint([function.__name__, about["name"], witness, cells, own or __version__])
        if key not in self._known and own and self._replaying:
            return "it needs the run's own modules or files, and was not stored"
        if key not in self._known:
            try:
                self._known[key] = np.array([function(Point(about, dict(cell))) for cell in cells], float).tolist()
            except Exception as error:  # a model that the solvers can use must never cost its figure
                logging.warning("%s: theory is left out: %r", about["name"], error)
                self._known[key] = str(error) or type(error).__name__
        values = self._known[key]
        return values if isinstance(values, str) else np.array(values, float)
