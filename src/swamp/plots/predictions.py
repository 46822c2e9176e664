"""Theory for a figure. It is stored with a run, which so replots without the user's modules or files."""

import inspect
import logging
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from swamp.channels.base import Channel
from swamp.checks import Array
from swamp.experiments.analysis.summary import LEAST_ERROR
from swamp.experiments.analysis.tables import Tables
from swamp.experiments.records import About, Kind, Parameters
from swamp.experiments.store import fingerprint, read_document, write_document
from swamp.priors.base import Prior
from swamp.registry import BUILT_IN, load
from swamp.theory.free_entropy import FixedPoints
from swamp.version import __version__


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

    def models(self) -> tuple[Prior, Channel]:
        """The prior and the channel."""
        prior, channel = (load(kind, self.about[kind])(**self.arguments(kind)) for kind in _MODELS)
        return prior, channel

    def fixed_points(self) -> FixedPoints:
        """Those of its models, which the points along a curve often share."""
        key = repr([(self.about[kind], self.arguments(kind)) for kind in _MODELS])
        if key not in _latest:
            _latest.clear()
            _latest[key] = FixedPoints(*self.models())
        return _latest[key]

    def measures_real_signal(self, ensemble: str) -> bool:
        """Whether the ensemble is this one, and the signal is real."""
        return self.about["ensemble"] == ensemble and not self.models()[0].is_complex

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


Predict = Callable[[Point], ArrayLike]

_MODELS: tuple[Kind, Kind] = ("prior", "channel")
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

    def of(self, function: Predict, tables: Tables, cells: list[Parameters]) -> Array | str:
        """The function's value at each cell, or the reason why there is none."""
        about = tables.about
        own = about["ensemble"] == "file" or any(about[kind] not in BUILT_IN[kind] for kind in _MODELS)
        # The trials' errors tell a run from another whose module or file had the same name.
        witness = f"{np.log(tables.trials['mse'] + LEAST_ERROR).sum():.6g}"
        # A function's name is part of what is stored. Another release computes anew all that it can.
        key = fingerprint([function.__name__, about["name"], witness, cells, own or __version__])
        if key not in self._known and own and self._replaying:
            return "it needs the run's own modules or files, and was not stored"
        if key not in self._known:
            try:
                self._known[key] = np.array([function(Point(about, cell)) for cell in cells], float).tolist()
            except Exception as error:  # a model that the solvers can use must never cost its figure
                logging.warning("%s: theory is left out: %r", about["name"], error)
                self._known[key] = str(error) or type(error).__name__
        values = self._known[key]
        return values if isinstance(values, str) else np.array(values, float)
