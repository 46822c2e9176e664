"""The interface of a channel."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, Self

import numpy as np

from swamp.checks import Array
from swamp.model import Model

RowLikelihood = tuple[Callable[[float, float, Array], tuple[float, float, float]], *tuple[Array | float, ...]]
Kind = Literal["noise", "scale", "rate"]


@dataclass(frozen=True)
class Channel(Model, ABC):
    """A likelihood P(y | z), seen through its evidence Z = ∫ P(y | z) N(z; mean, variance) dz.

    `mean` and `variance` are the paper's ω and V. The methods take and give NumPy arrays.

    Solvers choose their route by what a channel declares, and never by its class.
    """

    blind_to_scale: ClassVar[bool] = False
    """Whether y says little of the size of x, so that an estimate is judged by its direction."""

    takes_complex: ClassVar[bool] = False
    """Whether z may be complex. Then V is E|z − ω|², the slope is ∂ ln Z/∂ω̄ and the curvature is −∂² ln Z/∂ω∂ω̄."""

    tolerance: ClassVar[float] = 1e-7
    """The default `tol` of a solve."""

    additive: ClassVar[bool] = False
    """Whether y is z plus noise, so that a level can be taken off y."""

    usual_prior: ClassVar[str] = "bernoulli_gauss"
    """The name of the prior that a solve learns if it is given none."""

    anneals: ClassVar[bool] = True
    """Whether SwAMP may assume more noise while the residual is large. It never does where there are `outcomes`."""

    two_labels: ClassVar[tuple[float, float] | None] = None
    """The values of y for no and for yes, if it takes no others."""

    reads_pools: ClassVar[bool] = False
    """Whether y tells if z is above the field `threshold`, so that one coefficient can decide a row alone."""

    is_conjugate: ClassVar[bool] = False
    """Whether y is z plus Gaussian noise, whose variance is the field `variance`."""

    is_log_concave: ClassVar[bool] = False
    """Whether ln P(y | z) is concave in z."""

    sampled_parameters: ClassVar[Mapping[str, Kind]] = {}
    """The fields that a sampler draws if they are learned; it takes the others from EM.

    A "rate" is a chance of error below 1/2. A "scale" is positive, and a "noise" may also be far below its `guess`.
    """

    rests_on: ClassVar[Mapping[str, tuple[str, ...]]] = dict.fromkeys(
        ("is_conjugate", "is_log_concave", "row_likelihood", "sampled_parameters"),
        ("log_evidence", "score", "linearise"),
    )

    @abstractmethod
    def log_evidence(self, y: Array, mean: Array, variance: Array) -> Array:
        """ln Z."""

    @abstractmethod
    def score(self, y: Array, mean: Array, variance: Array) -> tuple[Array, Array]:
        """The slope ∂ ln Z/∂ω, which is the paper's g_out, and the curvature −∂² ln Z/∂ω²."""

    @abstractmethod
    def sample(self, rng: np.random.Generator, projection: Array) -> Array:
        """Draw y for each z."""

    def check(self, y: Array) -> None:
        """Raise a ValueError if this channel cannot have produced y."""

    def outcomes(self) -> Array | None:
        """Every value that y can take, where they are finitely many."""
        return None if self.two_labels is None else np.array(self.two_labels)

    def row_likelihood(self, y: Array, blur: float) -> RowLikelihood | None:
        """A scalar function for numba to compile, and then its numbers, each for all rows or for each.

        The function takes (y, z, the row's numbers), and gives ln P(y | z), its slope and its curvature in z.
        A likelihood with sharp features should add noise of the variance `blur` to z, which frees a new chain.
        Without this, the sampler interpolates `log_evidence`.
        """
        return None

    def row_weights(self) -> Array | float:
        """The factors on the rows' log likelihoods, which `row_likelihood` leaves out."""
        return 1.0

    @staticmethod
    def prediction(projection: Array) -> Array:
        """What a regressor predicts for a row with this z."""
        return projection

    def of_rows(self, rows: Any) -> Self:
        """The channel of some of the rows, which differs only if it holds a number for each."""
        noise = noise_variance(self)
        return replace(self, variance=noise[rows]) if np.ndim(noise) else self  # type: ignore[call-arg]

    @classmethod
    def rough_projection(cls, y: Array, intercept: bool) -> Array:
        """Numbers of about the size of Φx, from which a learned prior takes its first size."""
        return y

    @classmethod
    def guess(cls, y: Array, power: float, given: dict[str, Any]) -> Self:
        """A start for EM, where z has a mean square of about `power`."""
        return cls(**given)

    def learn(self, y: Array, mean: Array, variance: Array) -> Self:
        """One EM step."""
        return self

    def information(self, mean: Array, variance: Array) -> Array:
        """The curvature averaged over y, for state evolution: exact where there are `outcomes`."""
        outcomes = self.outcomes()
        if outcomes is None:
            rng, draws = np.random.default_rng(0), 200
            samples = (self.sample(rng, rng.normal(mean, np.sqrt(variance))) for _ in range(draws))
            return np.asarray(sum(self.score(y, mean, variance)[1] for y in samples) / draws)
        total = np.zeros(mean.shape)
        for outcome in outcomes:
            y = np.full(mean.shape, outcome)
            total += np.exp(self.log_evidence(y, mean, variance)) * self.score(y, mean, variance)[1]
        return total

    def linearise(self, y: Array, mean: Array, variance: Array) -> tuple[Array, Array | float]:
        """The Gaussian measurement with the same score at this point, as (its y − ω, its noise)."""
        slope, curvature = self.score(y, mean, variance)
        if curvature.min() < 0:
            # No Gaussian has a negative curvature; the other rows give it up, so that the sum stays.
            kept = np.maximum(curvature, 0)
            curvature = kept * max(float(curvature @ variance) / (float(kept @ variance) + 1e-300), 0.1)
        # The floors keep an uninformative row's noise and residual within float32's range and precision.
        typical = float(curvature.mean()) or 1 / float(variance.mean())
        curvature = np.maximum(curvature, 1e-12 * typical + 1e-2 * typical**0.5 * np.abs(slope))
        return slope / curvature, np.maximum(1 / curvature - variance, 0)

    def noise_step(self, y: Array, mean: Array, variance: Array, weights: Array | float = 1.0) -> float:
        """The factor by which EM multiplies the variance of Gaussian noise added to z."""
        slope, curvature = self.score(y, mean, variance)
        expected = float((weights * curvature).sum())
        return float(np.vdot(slope, weights * slope).real) / expected if expected > 0 else 1.0


def noise_variance(channel: Channel) -> Any:
    """The field `variance`, for all rows or for each; zero for a channel that has none."""
    return getattr(channel, "variance", 0.0)


def are_signs(y: Array) -> bool:
    """Whether y holds −1 and +1 and nothing else, so that a solve that is given no channel takes them for labels."""
    return bool(((y == 1) | (y == -1)).all() and (y != y.flat[0]).any())


@dataclass(frozen=True)
class OneBit(Channel):
    """A channel whose measurements are the labels −1 and +1."""

    blind_to_scale: ClassVar[bool] = True
    two_labels: ClassVar[tuple[float, float]] = (-1.0, 1.0)
    tolerance: ClassVar[float] = 1e-4  # signs never fix x to better than this

    def check(self, y: Array) -> None:
        wrong = np.flatnonzero(np.abs(y) != 1)
        if wrong.size:
            hint = "; turn 0/1 labels into 2 * y - 1" if np.isin(y, (0, 1)).all() else ""
            raise ValueError(
                f"the {type(self).__name__} channel needs labels -1 and +1 (±1), "
                f"but y[{wrong[0]}] is {y[wrong[0]]:g}{hint}"
            )
