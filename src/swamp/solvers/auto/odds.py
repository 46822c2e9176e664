"""The exact odds of adding, dropping or swapping a column, with all other effects refitted.

They hold for any matrix, real or complex. So where a solver's probabilities disagree with them, it is overconfident,
whatever the cause.
"""

from functools import cached_property
from typing import Self

import numpy as np

from swamp.channels.base import noise_variance
from swamp.checks import Array
from swamp.solvers.auto.answer import CALL, Answer
from swamp.solvers.design.repeated import blocks_of
from swamp.solvers.problem import Problem
from swamp.solvers.sampling.gram import Gram

# Products of columns resolve no less than this share of a column's square.
RESOLUTION = 1e-10
# An effect is expected to be as large as it is seen to be, but at least this many squared standard errors.
_LEAST_EFFECT = 20
# A search makes about this many multiplications at most, ten in a nanosecond, and keeps at most so many products.
BUDGET, _MOST_KEPT = 4e9, 2e7
# A call is refuted if its exact probability is below the first; a column is missed if it is above the second.
_REFUTED, _PROVEN = 0.6, 0.999
# A prior hardly narrows a clear effect, so its variance cannot be so many times less than that of least squares.
_TOO_PRECISE = 5


class _RememberedGram(Gram):
    """A search meets the same columns again and again, so their rows are kept."""

    def __init__(self, problem: Problem, weights: Array) -> None:
        super().__init__(problem, weights)
        self._known: dict[int, Array] = {}

    def rows(self, columns: Array | slice) -> Array:
        columns = np.arange(self.diagonal.size)[columns] if isinstance(columns, slice) else columns
        if missing := [column for column in columns.tolist() if column not in self._known]:
            self._known.update(zip(missing, super().rows(np.array(missing)), strict=True))
        return np.array([self._known[column] for column in columns.tolist()]).reshape(-1, self.diagonal.size)


class Support:
    """The least-squares fit by some columns, the `members`. The noise is what it leaves, but at least `floor`."""

    def __init__(self, gram: Gram, members: Array, floor: float) -> None:
        self.gram, self.members, self.floor, n = gram, members, floor, gram.diagonal.size
        block, fields = gram.block(members), gram.fields[members]
        self._inverse = np.linalg.inv(block + np.diag(RESOLUTION * gram.diagonal[members] + 1e-300))
        self._values = self._inverse @ fields
        left = gram.energy - np.vdot(fields, self._values).real
        self.noise = max(float(left) / max(gram.freedom - members.size, 1), floor)
        # A complex number is two real ones.
        self.half = 1.0 if np.iscomplexobj(fields) else 0.5
        self._prior_odds = float(np.log((members.size + 1) / max(n - members.size, members.size + 1)))

    @classmethod
    def of(cls, answer: Answer, members: Array, changed: Problem | None = None) -> Self:
        """The fit of an answer's problem, or of one that was `changed` and has as many rows."""
        gram = _RememberedGram(changed or answer.problem, answer.noise.min() / answer.noise)
        return cls(gram, members, noise_floor(answer, gram.energy / max(gram.freedom, 1)))

    def with_members(self, members: Array) -> Self:
        """The fit of the same problem by other columns."""
        return type(self)(self.gram, members, self.floor)

    @property
    def evidence(self) -> float:
        """Roughly the log probability of the support and y, by which supports are compared."""
        size, widths = self.members.size, np.maximum(self._losses / self.noise, _LEAST_EFFECT)
        choice = size * (1 + np.log(self.gram.diagonal.size / max(size, 1)))
        return float(-self.half * (self.gram.freedom * np.log(self.noise) + np.log(widths).sum()) - choice)

    @property
    def estimate(self) -> Array:
        """The fit's coefficient for every column."""
        estimate = np.zeros(self.gram.diagonal.size, self._values.dtype)
        estimate[self.members] = self._values
        return estimate

    @property
    def widths(self) -> Array:
        """The variance of each member's effect, over the noise."""
        return np.asarray(self._inverse.diagonal().real)

    @cached_property
    def keeping(self) -> Array:
        """The log odds of each member against its absence."""
        return self._log_odds(self._losses)

    @cached_property
    def adding(self) -> Array:
        """The log odds of adding each column."""
        return self._log_odds(self._gains(*self._outside[1:]))

    @cached_property
    def swapping(self) -> Array:
        """The log odds of each column in the place of each member."""
        shares, pulls, squares = self._outside
        widths = self.widths[:, None]
        pulls = pulls + shares.conj() * self._values[:, None] / widths
        gains = self._gains(pulls, squares + np.abs(shares) ** 2 / widths)
        return np.asarray(self.half * (gains - self._losses[:, None]) / self.noise)

    def probabilities(self) -> Array:
        """Each column's probability among the supports that are one step away."""
        chances = np.exp(-np.logaddexp(0, -self.adding))
        others = np.exp(np.minimum(-self.keeping, 50)) + np.exp(np.minimum(self.swapping, 50)).sum(axis=1)
        chances[self.members] = 1 / (1 + others)
        return np.asarray(chances)

    def improved(self) -> Self:
        """The support that is reached by always taking the best step: a drop, or else a swap or an addition."""
        support, seen, work, n = self, set(), 0.0, self.gram.diagonal.size
        work -= 10 * self.gram.work
        while work + 10 * self.gram.work < BUDGET and (key := frozenset(support.members.tolist())) not in seen:
            seen.add(key)
            members, size = support.members, support.members.size
            work += 2 * size**3 + 1e6
            if size and support.keeping.min() < 0:
                support = self.with_members(np.delete(members, support.keeping.argmin()))
                continue
            work += (size + 100) * size * n
            gain = support.adding.max() if size + 1 < self.gram.freedom * 3 / 4 else 0
            if size and support.swapping.max() > max(gain, 1e-3):
                place, column = divmod(int(support.swapping.argmax()), n)
                support = self.with_members(np.append(np.delete(members, place), column))
            elif gain > 0:
                support = self.with_members(np.append(members, support.adding.argmax()))
        return support

    @cached_property
    def _losses(self) -> Array:
        return np.asarray(np.abs(self._values) ** 2 / self.widths)

    @cached_property
    def _rows(self) -> Array:
        return self.gram.rows(self.members)

    @cached_property
    def _outside(self) -> tuple[Array, Array, Array]:
        """Each column as a sum of members; and for the rest of it, the product with y and the square."""
        shares, adjoint = self._inverse @ self._rows, self._rows.conj()
        squares = self.gram.diagonal - np.einsum("ij,ij->j", adjoint, shares).real
        return shares, self.gram.fields - self._values @ adjoint, squares

    def _gains(self, pulls: Array, squares: Array) -> Array:
        """By how much a column would lower the squared residual; a member cannot come twice."""
        gains = np.abs(pulls) ** 2 / (np.maximum(squares, 0) + RESOLUTION * self.gram.diagonal + 1e-300)
        gains[..., self.members] = -1e100
        return np.asarray(gains)

    def _log_odds(self, gains: Array) -> Array:
        return np.asarray(self.half * log_factor(gains / self.noise) + self._prior_odds)


def log_factor(squares: Array, size: Array | int = 1) -> Array:
    """Twice the log Bayes factor of `size` real effects that have so many squared standard errors between them."""
    width = np.maximum(squares, _LEAST_EFFECT) / size
    return np.asarray(squares * width / (1 + width) - size * np.log1p(width))


def noise_floor(answer: Answer, power: float) -> float:
    """The least noise that a fit is taken to leave, of a y with this mean square."""
    floor = answer.resolution if answer.problem.channel_to_learn else float(answer.noise.min())
    return max(floor, 10 * RESOLUTION * power)


def can_weigh(answer: Answer) -> bool:
    """Whether the odds apply, and are cheap. A prior that knows signs or values can be sure where they are not."""
    problem, size = answer.problem, answer.members.size
    free = problem.prior.slab_is_gaussian or problem.default_prior
    block, copies = blocks_of(problem.matrix)
    kept = size / copies * block.shape[1]
    cheap = kept < _MOST_KEPT and size / copies * kept < BUDGET and size < problem.y.size - problem.intercept
    return answer.gaussian and free and cheap and problem.noise_shape is None and problem.prior.rho < 1


def disagreements(answer: Answer, exact: Array, allowed: float = 1 - CALL) -> int | None:
    """The number of columns or groups that the answer is wrongly sure of, if more than this share of its calls."""
    chances = answer.problem.group_means(answer.result.probability_nonzero)
    wrong = np.count_nonzero(((chances > CALL) & (exact < _REFUTED)) | ((chances < 1 - CALL) & (exact > _PROVEN)))
    return int(wrong) if wrong > allowed * np.count_nonzero(chances > CALL) else None


def too_precise(answer: Answer, support: Support) -> int | None:
    """The number of calls whose variance is far below that of least squares, if that is more than a few."""
    calls, noise = answer.calls, float(np.min(noise_variance(answer.result.channel)))
    exact = noise * support.with_members(calls).widths
    wrong = np.count_nonzero(exact > _TOO_PRECISE * answer.result.variance[calls])
    return int(wrong) if wrong > (1 - CALL) * calls.size else None
