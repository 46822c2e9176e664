"""The base of a channel that is put around another."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from swamp.channels.base import Channel
from swamp.checks import Array

LearnInner = Callable[[Channel, Array, Array], Channel]
"""An EM step of the inner channel, given ω and V."""


@dataclass(frozen=True, eq=False)
class Wrapped(Channel):
    """A channel with the measurements of `inner`."""

    inner: Channel

    @property
    def blind_to_scale(self) -> bool:  # type: ignore[override]
        return self.inner.blind_to_scale

    @property
    def anneals(self) -> bool:  # type: ignore[override]
        return self.inner.anneals

    @property
    def tolerance(self) -> float:  # type: ignore[override]
        return self.inner.tolerance

    def sample(self, rng: np.random.Generator, projection: Array) -> Array:
        return self.inner.sample(rng, projection)

    def rough_projection(self, y: Array, intercept: bool) -> Array:  # type: ignore[override]
        return self.inner.rough_projection(y, intercept)

    def outcomes(self) -> Array | None:
        return self.inner.outcomes()
