"""Channels that are written as the likelihood of one row, and whose evidence is a compiled quadrature of it."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from swamp.channels.base import Channel, RowLikelihood
from swamp.channels.quadrature import integrate
from swamp.channels.table import tabulate
from swamp.checks import Array


@dataclass(frozen=True)
class Smooth(Channel):
    """A log-concave likelihood that turns over no less than `reach` in z, or else has one narrow peak."""

    is_log_concave: ClassVar[bool] = True
    anneals: ClassVar[bool] = False  # the rows' noises differ widely, and a floor on them would settle above the least

    @property
    def reach(self) -> float:
        """The unit of z, in which the likelihood is as smooth as the sigmoid or exp(−exp z)."""
        return 1.0

    @abstractmethod
    def _likelihood(self, y: Array) -> RowLikelihood:
        """The row likelihood, with an exact curvature. A subclass that loses `row_likelihood` still has this."""

    def row_likelihood(self, y: Array, blur: float) -> RowLikelihood:
        return self._likelihood(y)

    def _evidence(self, y: Array, mean: Array, variance: Array) -> tuple[Array, Array, Array]:
        """ln Z, its slope and its curvature."""
        points = np.array(np.broadcast_arrays(y, mean, variance), np.float64)
        rows = points.reshape(3, -1)
        labels = rows[0].copy()
        integrate(tabulate(self._likelihood(labels), labels, self.row_weights()), float(self.reach), rows)
        return points[0], points[1], points[2]

    def log_evidence(self, y: Array, mean: Array, variance: Array) -> Array:
        return self._evidence(y, mean, variance)[0]

    def score(self, y: Array, mean: Array, variance: Array) -> tuple[Array, Array]:
        return self._evidence(y, mean, variance)[1:]
