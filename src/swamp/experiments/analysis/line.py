"""One solver's counts along an axis. Every 50% point of the tables, the figures and the scorecard is a line's."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np

from swamp.checks import Array
from swamp.experiments.analysis.spacing import Spacing
from swamp.experiments.analysis.statistics import Curve, Transition, fit_curve
from swamp.experiments.records import About, GridAxis
from swamp.experiments.rows import has_precision

# Refinement stops when a band is narrow, which favours those that are too narrow by chance. On simulated outcomes the
# points then miss by this much more than the bootstrap says; benchmarks/precision.py measures the coverage.
_STOPPING_ALLOWANCE = 1.15
# The least and the most that a parameter can be, where that is known.
_BOUNDS = dict.fromkeys(("alpha", "m", "k", "bit_budget", "noise", "k_over_m"), (0, np.inf)) | {"rho": (0, 1)}
_RATIOS = {"alpha": ("m", "n"), "rho": ("k", "n"), "k_over_m": ("k", "m"), "bit_budget": ("m", "n")}


def realised(name: str, cell: Mapping[Any, Any]) -> float:
    """A parameter as the cell's instances have it: M and K are whole, so a ratio is not quite the one asked for."""
    if name not in _RATIOS:
        return float(cell[name])
    part, whole = _RATIOS[name]
    return float(cell[part] * (cell.get("bits", 1) if name == "bit_budget" else 1) / cell[whole])


@lru_cache(maxsize=4096)
def _fit(allowance: float, *counts: tuple[Any, ...]) -> Curve:
    """The 50% points and the boundary share most of their fits."""
    x, successes, trials, problems = map(np.array, counts)
    return fit_curve(x, successes, trials, allowance, problems)


@dataclass(frozen=True)
class Line:
    """Counts at increasing `x`, which are places along the axis. A cell may have no trial yet."""

    x: Array
    successes: Array
    trials: Array
    spacing: Spacing
    refined: bool  # to a precision
    places: Array  # of these cells, among those that were given
    problems: Array  # cells with the same entry share their instances, as those along a solver's option do
    bounds: tuple[float, float]

    @classmethod
    def of(cls, about: About, cells: Iterable[Mapping[Any, Any]]) -> Self:
        """Along an experiment's last axis, from each cell's parameters, `successes`, `trials` and any `cell_key`."""
        return cls.along(about["axes"][-1], cells, has_precision(about))

    @classmethod
    def along(cls, axis: GridAxis, cells: Iterable[Mapping[Any, Any]], refined: bool = False) -> Self:
        """Values that round to the same M give the same instances, so only the one with the most trials counts."""
        rows = [
            (realised(axis["name"], cell), cell["successes"], cell["trials"], cell.get("cell_key", number))
            for number, cell in enumerate(cells)
        ]
        values, successes, trials, problems = map(np.array, zip(*rows, strict=True))
        order = np.lexsort((-trials, values))
        places, spacing = order[np.unique(values[order], return_index=True)[1]], Spacing.of(axis)
        x = spacing.place(values[places])
        bounds = _BOUNDS.get(axis["name"], (0 if spacing.log else -np.inf, np.inf))
        return cls(x, successes[places], trials[places], spacing, refined, places, problems[places], bounds)

    @cached_property
    def curve(self) -> Curve:
        """The fit, with its cells as places in this line."""
        run, allowance = np.flatnonzero(self.trials), _STOPPING_ALLOWANCE if self.refined else 1
        counts = self.x[run], self.successes[run], self.trials[run], self.problems[run]
        transition, slope, kept, step = _fit(allowance, *(tuple(part.tolist()) for part in counts))
        return Curve(transition, slope, run[kept], step and (int(run[step[0]]), int(run[step[1]])))

    @property
    def step(self) -> tuple[int, int] | None:
        """The two cells, or twice the one cell, at which failures turn into successes too abruptly to show a slope."""
        return self.curve.step

    @property
    def transition(self) -> Transition:
        """The 50% point in the units of the axis."""
        *band, status = self.curve.transition
        point, low, high = map(float, self.in_units(np.array(band)))
        return Transition(point, low, high, status)

    def in_units(self, places: Array) -> Array:
        """The values at these places, but none that the parameter cannot have."""
        return np.clip(self.spacing.value(places), *self.bounds)
