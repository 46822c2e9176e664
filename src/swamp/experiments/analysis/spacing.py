"""How the values of a grid axis are spaced, which decides both how it is fitted and how it is drawn."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from swamp.checks import Array
from swamp.experiments.records import GridAxis

_DECADES = 100  # the least ratio of its positive ends at which an axis is taken for logarithmic without being told


@dataclass(frozen=True)
class Spacing:
    """Linear or logarithmic. A logarithmic axis that holds 0 is linear from there to its least positive value.

    Attributes
    ----------
    least, gap : float
        That value, and the room between it and 0, in natural logarithms. Both are 0 on an axis without such a part.
    """

    log: bool = False
    least: float = 0
    gap: float = 0

    @classmethod
    def of(cls, axis: GridAxis) -> Self:
        """Logarithmic if the config says so, or if the values span decades and lie more evenly that way."""
        values = np.unique(axis.get("values", []) if axis.get("numeric") else []).astype(float)
        positive = values[values > 0]
        if not positive.size or values[0] < 0:
            return cls(axis["log"] and not values.size)
        gap = float(np.diff(np.log(positive)).mean()) if positive.size > 1 else np.log(10)
        spacing = cls(True, float(positive[0]), gap) if values[0] == 0 else cls(True)
        if axis["log"]:
            return spacing
        spans = positive[-1] >= _DECADES * positive[0]
        return spacing if spans and _widest_share(spacing.place(values)) <= _widest_share(values) else cls()

    def place(self, values: ArrayLike) -> Array:
        """Where values lie along the axis: on a logarithmic one, at their logarithms."""
        values = np.asarray(values, float)
        if not self.least:
            return np.log(values) if self.log else values
        return np.asarray(np.log(np.maximum(values, self.least)) - self.gap * np.maximum(1 - values / self.least, 0))

    def value(self, places: ArrayLike) -> Array:
        """The inverse of `place`."""
        places = np.asarray(places, float)
        if not self.log:
            return places
        with np.errstate(over="ignore"):
            if not self.least:
                return np.asarray(np.exp(places))
            beyond = places - np.log(self.least)
            return self.least * np.where(beyond < 0, 1 + beyond / self.gap, np.exp(beyond))


def _widest_share(places: Array) -> float:
    return float(np.diff(places).max() / np.ptp(places))
