"""Rows that count more or less than once."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from swamp.channels.base import RowLikelihood
from swamp.channels.smooth import Smooth
from swamp.channels.wrapped import Wrapped
from swamp.checks import Array, check_number, finite_vector


@dataclass(frozen=True, eq=False)
class Weighted(Wrapped, Smooth):  # type: ignore[override]
    """The channel `inner`, with each row's log likelihood multiplied by its weight. A weight of 2 is the row twice."""

    inner: Smooth
    weights: Array

    def __post_init__(self) -> None:
        if not isinstance(self.inner, Smooth) or self.inner.row_likelihood(np.ones(1), 0.0) is None:
            raise ValueError(
                f"rows can be weighted under a given Logistic or Poisson channel, not under {self.inner!r}"
            )
        object.__setattr__(self, "weights", finite_vector("the weights", self.weights))
        check_number("the weight of each row", self.weights.min(initial=0), "[0, inf)")

    @property
    def reach(self) -> float:
        return self.inner.reach

    def check(self, y: Array) -> None:
        if self.weights.size != y.size:
            raise ValueError(f"there are {self.weights.size} weights, but y has {y.size} rows")
        self.inner.check(y)

    def _likelihood(self, y: Array) -> RowLikelihood:
        return self.inner._likelihood(y)

    def row_likelihood(self, y: Array, blur: float) -> RowLikelihood:
        return self.inner.row_likelihood(y, blur)

    def row_weights(self) -> Array:
        return self.weights

    def of_rows(self, rows: Any) -> Self:
        return replace(self, weights=self.weights[rows])
