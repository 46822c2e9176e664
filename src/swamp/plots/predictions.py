"""Theory for a figure. It is stored with a run, which so replots without the user's modules or files."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self, cast

import numpy as np

from swamp.checks import Array
from swamp.experiments.analysis.summary import LEAST_ERROR
from swamp.experiments.analysis.tables import Tables
from swamp.experiments.predicting.formulas import Predict, block_errors
from swamp.experiments.predicting.point import Point
from swamp.experiments.records import KINDS, About
from swamp.experiments.store import fingerprint, read_document, write_document
from swamp.registry import BUILT_IN
from swamp.version import __version__


def with_pieces(about: About, cell: Any) -> About:
    """The experiment as it is in one cell, where an ensemble, a prior or a channel is an axis."""
    return cast(About, {**about, **{kind: about[kind] or cell[kind] for kind in KINDS}})


class Predictions:
    """Computes them; or, given those that a run stored, reuses them and never touches the user's modules or files."""

    def __init__(self, stored: dict[str, Any] | None = None) -> None:
        self._replaying, self._known = stored is not None, stored or {}
        self._latest: dict[str, Any] = {}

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
        # Another release computes anew all that it can. Names were first stored with an underscore.
        name = function.__name__ if function is block_errors else f"_{function.__name__}"
        key = fingerprint([name, about["name"], witness, cells, own or __version__])
        if key not in self._known and own and self._replaying:
            return "it needs the run's own modules or files, and was not stored"
        if key not in self._known:
            try:
                points = (Point(about, dict(cell), self._latest) for cell in cells)
                self._known[key] = np.array(list(map(function, points)), float).tolist()
            except Exception as error:  # a model that the solvers can use must never cost its figure
                logging.warning("%s: theory is left out: %r", about["name"], error)
                self._known[key] = str(error) or type(error).__name__
        values = self._known[key]
        return values if isinstance(values, str) else np.array(values, float)
