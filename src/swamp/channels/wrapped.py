"""The base of a channel that a solver puts around the caller's."""

from collections.abc import Callable
from dataclasses import dataclass

from swamp.channels.base import Channel
from swamp.checks import Array


@dataclass(frozen=True, eq=False)
class Wrapped(Channel):
    """A channel with the measurements of `inner`, which `learn_inner` takes through an EM step."""

    inner: Channel
    learn_inner: Callable[[Channel, Array, Array], Channel]

    @property
    def blind_to_scale(self) -> bool:  # type: ignore[override]
        return self.inner.blind_to_scale

    @property
    def anneals(self) -> bool:  # type: ignore[override]
        return self.inner.anneals

    def rough_projection(self, y: Array, intercept: bool) -> Array:  # type: ignore[override]
        return self.inner.rough_projection(y, intercept)

    def outcomes(self) -> Array | None:
        return self.inner.outcomes()
