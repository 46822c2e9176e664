"""Message passing with a channel that is blind to the sign, as in phase retrieval.

Zero is then a fixed point, so a solver starts from a spectral estimate. Such a channel is far from log-concave,
so its score is also steadied, by an identity that holds wherever the beliefs are right: averaged over the rows,
the squared slope equals the curvature, and neither exceeds 1/V.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Concatenate, ParamSpec, Self

import numpy as np

from swamp.channels.symmetry import blind_to_sign
from swamp.channels.wrapped import LearnInner, Wrapped
from swamp.checks import Array
from swamp.solvers.message_passing.spectral_start import spectral_start
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result

P = ParamSpec("P")

# A mean of V × slope² above this is more than chance: V has fallen below the real error, and is widened.
# Without that, noiseless runs freeze short of the answer.
_MOST_SURPRISE = 1.2

# Below this, a mean of V × curvature is mostly chance, or even negative, and is held up to that of V × slope².
# Without that, a sparse estimate swings between zero and a blow-up.
_DOUBTFUL_CURVATURE = 0.5

# A complex row tells of the modulus alone, but its Gaussian stand-in shares that curvature with the phase. A full
# step would then overshoot the length of x by as much as it was off.
_PHASE_DAMPING = 0.25

_WIDENINGS, _LARGEST_WIDENING = 40, 10

# A result that keeps this share of the prior's variance has settled at or near zero, which fits any y.
_UNLEARNED = 0.5
_NOT_FOUND = "The {} were not found, so the estimate is little better than the prior. Measure more."


@dataclass(frozen=True, eq=False)
class _Steadied(Wrapped):
    """The channel `inner`, which `learn_inner` learns, with a steadied score."""

    learn_inner: LearnInner

    def score(self, y: Array, mean: Array, variance: Array) -> tuple[Array, Array]:
        for _ in range(_WIDENINGS):
            slope, curvature = self.inner.score(y, mean, variance)
            surprise = float(np.mean(variance * np.abs(slope) ** 2))
            if not surprise > 1.01 * _MOST_SURPRISE:
                break
            variance = variance * min(surprise / _MOST_SURPRISE, _LARGEST_WIDENING)
        lack = min(surprise, _DOUBTFUL_CURVATURE) - float(np.mean(variance * curvature))
        return slope, curvature + max(lack, 0) / variance

    def learn(self, y: Array, mean: Array, variance: Array) -> Self:
        return replace(self, inner=self.learn_inner(self.inner, mean, variance))

    def log_evidence(self, y: Array, mean: Array, variance: Array) -> Array:
        return self.inner.log_evidence(y, mean, variance)


def least_damping(problem: Problem) -> float:
    """The damping without which SwAMP and AMP would not settle."""
    return _PHASE_DAMPING if problem.prior.is_complex and isinstance(problem.channel, _Steadied) else 0.0


def retrieves_phase(solver: Callable[Concatenate[Problem, P], Result]) -> Callable[Concatenate[Problem, P], Result]:
    """Let a solver that begins at `Problem.start` work with a channel that is blind to the sign."""

    @functools.wraps(solver)
    def solve(problem: Problem, /, *arguments: P.args, **options: P.kwargs) -> Result:
        if not blind_to_sign(problem.channel, problem.y, problem.unit):
            return solver(problem, *arguments, **options)
        steadied = replace(
            problem,
            initial=spectral_start(problem),
            channel=_Steadied(problem.channel, problem.learn_channel),
            channel_to_learn=problem.channel_to_learn and _Steadied.learned(),
        )
        result = solver(steadied, *arguments, **options)
        channel = result.channel
        assert isinstance(channel, _Steadied)
        if result.status == "converged" and result.variance.mean() > _UNLEARNED * result.prior.moments()[1]:
            doubt = _NOT_FOUND.format("phases" if problem.prior.is_complex else "signs")
            result = replace(result, doubts=(*result.doubts, doubt))
        return replace(result, channel=channel.inner)

    return solve
