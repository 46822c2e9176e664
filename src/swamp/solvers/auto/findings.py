"""What the data say against a result: one table of checks, each computed once, and only if it is asked for."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from swamp.solvers.auto import columns, odds, rows, stand_ins
from swamp.solvers.auto.answer import Answer
from swamp.solvers.auto.group_odds import group_probabilities
from swamp.solvers.auto.offset import missing_intercept
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result


class Finding(NamedTuple):
    """Something that is amiss. The check of that `kind` says what its `evidence` is."""

    kind: str
    evidence: Any


ASSUMPTIONS = ("small", "pooled", "correlated", "collinear")
"""The findings that break message passing's assumption: a row is a sum of many small, independent terms."""

NOISE = ("clipped", "placeholders", "uneven_noise", "outliers", "serial", "hidden_serial")
"""The findings on the noise that another channel, or a change of the rows, can mend."""

# An answer's own estimate of its error is taken to be so many times too low, for each of these that holds.
_UNSETTLED, _OVERCONFIDENT, _APPROXIMATE, _STRAINED = 3, 10, 1.3, 1.2
# Only the sampler knows the noise of pools that read loads, so no other answer is a match for it.
_WRONG_NOISE = 1e30
# The exact odds take about a millisecond on a matrix with so many entries.
_CHEAP_TO_WEIGH = 2**15
# Chains with up to so many times the error have a say, and their rough probabilities may refute this share of calls.
_COMPARABLE, _ROUGH = 30, 0.2


class Findings:
    """The findings on one result. `"outliers" in findings` runs that check, and `findings["outliers"]` is its evidence.

    The kinds in `void` are never found.

    Attributes
    ----------
    answer : Answer or None
        None if there is nothing to check: the result diverged, or has no variances.
    """

    def __init__(self, problem: Problem, result: Result, void: tuple[str, ...] = ()) -> None:
        self.problem, self.result = problem, result
        checkable = result.status != "diverged" and np.isfinite(result.variance + result.probability_nonzero).all()
        self.answer = Answer(problem, result) if checkable else None
        self._evidence: dict[str, Any] = dict.fromkeys(void)

    def __getitem__(self, kind: str) -> Any:
        if kind not in self._evidence:
            self._evidence[kind] = None if self.answer is None else self._check(kind, self.answer)
        return self._evidence[kind]

    def __contains__(self, kind: str) -> bool:
        return self[kind] is not None

    def among(self, *kinds: str) -> Iterator[Finding]:
        """Those of these kinds that hold, in this order."""
        return (Finding(kind, self[kind]) for kind in kinds if kind in self)

    def any(self, *kinds: str) -> bool:
        """Whether one of these holds. The checks after it are not run."""
        return any(kind in self for kind in kinds)

    def compare(self, sampled: Answer) -> None:
        """Take a sampler's probabilities for the exact odds, unless its fit is far worse."""
        answer = self.answer
        if answer and not answer.joint and sampled.error < _COMPARABLE * answer.error:
            chances = self.problem.group_means(sampled.result.probability_nonzero)
            refuted = odds.disagreements(answer, chances, allowed=_ROUGH)
            self._evidence["contradicted"] = refuted or self["contradicted"]

    def _check(self, kind: str, answer: Answer) -> Any:
        try:
            with np.errstate(all="ignore"):
                return _contradicted(self, answer) if kind == "contradicted" else CHECKS[kind](answer)
        except NotImplementedError:  # a user's channel may leave out what only the checks and experiments call
            return None

    @property
    def sound(self) -> bool:
        """Whether the result settled, and fits y."""
        return self.answer is not None and self.answer.sound

    @property
    def proven(self) -> bool:
        """Whether it explains y all but exactly, with rows to spare, and no other columns would do as well."""
        answer = self.answer
        if answer is None or not (answer.sound and answer.sharp):
            return False
        if self.result.prior.alphabet() is not None:
            return True
        if "collinear" in self and answer.squares.mean() > answer.resolution:
            return False
        if odds.can_weigh(answer) and self.problem.matrix.is_stored:
            return "contradicted" not in self
        return 2 * answer.likely.size <= self.problem.y.size or "correlated" not in self

    @property
    def optimism(self) -> float:
        """How many times too low the answer's own estimate of its error is taken to be."""
        if self.answer is None:
            return np.inf
        factor = (1.0 if self.sound else _UNSETTLED) * (1.0 if self.answer.joint else _APPROXIMATE)
        if self.proven:
            return factor * (_STRAINED**2 if self.any(*ASSUMPTIONS) else 1)
        if self.problem.noise_shape is not None and "pooled" in self:
            return factor * _WRONG_NOISE
        if self.any(*ASSUMPTIONS, "contradicted"):
            factor *= _OVERCONFIDENT
        elif self.problem.default_prior and not self.answer.joint and self.result.prior.slab_is_gaussian:
            # One slab has then taken the smaller effects for noise.
            factor *= _OVERCONFIDENT if "many_sizes" in self and "leftover" in self else 1
        if self.answer.loose and "uneven_spectrum" in self:  # its error is then all Φ²v, which SwAMP misjudges
            factor *= _OVERCONFIDENT
        return factor * _STRAINED ** sum(1 for _ in self.among("dependent", "uneven_spectrum"))

    @property
    def flaws(self) -> float:
        """The optimism, with as much again for each finding on the noise as for an answer that has not settled."""
        return float(self.optimism * _UNSETTLED ** sum(1 for _ in self.among(*NOISE, "few_rows")))

    @property
    def score(self) -> float:
        """The one ranking: the error expected on a new row, allowing for what the findings say of that estimate."""
        return np.inf if self.answer is None else self.answer.error * self.optimism


def _contradicted(found: Findings, answer: Answer) -> int | None:
    """The exact odds cost K passes over the matrix, so a large one is spared them unless there is a reason."""
    if answer.joint or answer.loose or not answer.settled:
        return None
    if not (found.problem.matrix.is_stored and odds.can_weigh(answer)):
        return None
    cheap = found.problem.prior_to_learn and math.prod(found.problem.matrix.shape) < _CHEAP_TO_WEIGH
    if not (cheap or found.any("dependent", "small", "correlated")):
        return None
    if answer.problem.groups is not None:
        return odds.disagreements(answer, group_probabilities(answer))
    support = odds.Support.of(answer, answer.members)
    return odds.disagreements(answer, support.improved().probabilities()) or odds.too_precise(answer, support)


CHECKS: dict[str, Callable[[Answer], Any]] = {
    "baseline": lambda answer: missing_intercept(answer) or stand_ins.for_baseline(answer),
    "misfit": rows.misfit,
    "lost_phases": rows.lost_phases,
    "one_value": rows.one_value,
    "two_values": rows.two_values,
    "unaccounted": rows.unaccounted,
    "repeats": rows.repeats,
    "clipped": rows.clipped,
    "placeholders": rows.placeholders,
    "curved": rows.curved,
    "uneven_noise": rows.uneven_noise,
    "outliers": rows.outliers,
    "smooth": rows.smooth,
    "serial": rows.serial,
    "hidden_serial": stand_ins.for_serial_noise,
    "hidden_outliers": stand_ins.for_wild_readings,
    "unbounded": columns.unbounded,
    "out_of_reach": columns.out_of_reach,
    "dense": columns.dense,
    "few_rows": columns.few_rows,
    "many_sizes": columns.many_sizes,
    "leftover": columns.leftover,
    "small": columns.small,
    "pooled": columns.pooled,
    "correlated": columns.correlated,
    "collinear": columns.collinear,
    "dependent": columns.dependent,
    "uneven_spectrum": columns.uneven_spectrum,
    "unlike_columns": columns.unlike_columns,
}
