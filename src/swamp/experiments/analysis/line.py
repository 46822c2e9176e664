"""One solver's counts along the last axis, for the uses that need the 50% point to many digits."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from swamp.checks import Array
from swamp.experiments.analysis.statistics import Curve, Transition, fit_curve
from swamp.experiments.records import About

# Refinement stops when a band is narrow, which favours those that are too narrow by chance. On simulated outcomes the
# points then miss by this much more than the bootstrap says; benchmarks/precision.py measures the coverage.
_STOPPING_ALLOWANCE = 1.15


def has_precision(about: About) -> bool:
    """Whether an experiment is refined to a width or a budget."""
    return bool(about["refine"] and about["refine"].keys() & {"width", "budget"})


def has_sizes(about: About) -> bool:
    """Whether an experiment has a 50% point for each N."""
    return "n" in (axis["name"] for axis in about["axes"][:-1]) and about["axes"][-1]["numeric"]


def realised(name: str, cell: Mapping[Any, Any]) -> float:
    """A parameter as the cell's instances have it: M and K are whole, so a ratio is not quite the one asked for."""
    if name == "alpha":
        return float(cell["m"] / cell["n"])
    if name == "bit_budget":
        return float(cell["m"] * cell.get("bits", 1) / cell["n"])
    return float(cell["k"] / cell["n"] if name == "rho" else cell[name])


@dataclass(frozen=True)
class Line:
    """Counts at increasing `x`, which on a logarithmic axis is the logarithm. A cell may have no trial yet."""

    x: Array
    successes: Array
    trials: Array
    log: bool
    refined: bool  # to a precision
    places: Array  # of these cells, among those that were given

    @classmethod
    def of(cls, about: About, cells: Iterable[Mapping[Any, Any]]) -> Self:
        """From each cell's parameters, `successes` and `trials`.

        Values that round to the same M give the same instances, so only the one with the most trials counts.
        """
        axis = about["axes"][-1]
        rows = [(realised(axis["name"], cell), cell["successes"], cell["trials"]) for cell in cells]
        values, successes, trials = map(np.array, zip(*rows, strict=True))
        order = np.lexsort((-trials, values))
        places = order[np.unique(values[order], return_index=True)[1]]
        x = np.log(values[places]) if axis["log"] else values[places]
        return cls(x, successes[places], trials[places], axis["log"], has_precision(about), places)

    @cached_property
    def curve(self) -> Curve:
        """The fit. Where the counts are a bare step, which says nothing of the slope, the band covers that step."""
        run = np.flatnonzero(self.trials)
        (point, low, high, status), slope, kept = fit_curve(self.x[run], self.successes[run], self.trials[run])
        if self.refined:
            low, high = (point + _STOPPING_ALLOWANCE * (end - point) for end in (low, high))
        if step := self._step(run[kept], slope):
            low, high = min(low, self.x[step[0]]), max(high, self.x[step[1]])
        return Curve(Transition(point, low, high, status), slope, run[kept])

    @property
    def step(self) -> tuple[int, int] | None:
        """The two cells, or twice the one cell, at which all failures turn into all successes, if they do."""
        return self._step(self.curve.kept, self.curve.slope)

    @property
    def transition(self) -> Transition:
        """The 50% point in the units of the axis."""
        *band, status = self.curve.transition
        with np.errstate(over="ignore"):
            point, low, high = map(float, np.exp(band) if self.log else band)
        return Transition(point, low, high, status)

    def _step(self, cells: Array, slope: float) -> tuple[int, int] | None:
        successes, trials = self.successes[cells], self.trials[cells]
        later = successes if slope > 0 else trials - successes  # the outcome that prevails at large x
        before, after = cells[later < trials], cells[later > 0]
        return (int(before[-1]), int(after[0])) if before.size and after.size and before[-1] <= after[0] else None
