"""The table of large-N limits, for an experiment that has `n` as an axis before the last."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from swamp.checks import Array
from swamp.experiments.analysis.extrapolation import LEAST_SIZES, Extrapolation, extrapolate
from swamp.experiments.analysis.line import Line
from swamp.experiments.analysis.spacing import Spacing
from swamp.experiments.analysis.statistics import Z
from swamp.experiments.records import About, GridAxis

EXTRAPOLATED, NO_LIMIT = "extrapolated", "no limit: the 50% point does not level off"
# A point that moves towards a bound must level off. Any other parameter is taken to keep its sign.
_RANGES = {"rho": (0, 1), "k_over_m": (0, 1), "snr_db": (-np.inf, np.inf)}


def other_axes(about: About) -> list[GridAxis]:
    """The axes beside `n` and the last: there is a limit for each of their settings."""
    return [axis for axis in about["axes"][:-1] if axis["name"] != "n"]


@dataclass(frozen=True)
class Approach:
    """How one solver's 50% point approaches its limit: the line of each N at which the grid brackets it."""

    lines: dict[int, Line]
    axis: GridAxis

    @classmethod
    def of(cls, about: About, summary: pd.DataFrame) -> Self:
        """From the summary's rows for one solver and one setting of the other axes."""
        lines = {n: Line.of(about, summary[summary["n"] == n].to_dict("records")) for n in sorted(set(summary["n"]))}
        return cls({n: line for n, line in lines.items() if np.isfinite(line.transition.point)}, about["axes"][-1])

    @cached_property
    def extrapolation(self) -> Extrapolation:
        """The fit, which needs `LEAST_SIZES` lines."""
        point, low, high = np.array([line.curve.transition[:3] for line in self.lines.values()]).T
        bounds = _RANGES.get(self.axis["name"], (-np.inf if point.min() < 0 and not self._log else 0, np.inf))
        return extrapolate(np.array(list(self.lines), float), point, (high - low) / (2 * Z), self._log, bounds)

    @property
    def _log(self) -> bool:
        return Spacing.of(self.axis).log

    @property
    def status(self) -> str:
        """`EXTRAPOLATED`, or why there is no limit."""
        if len(self.lines) < LEAST_SIZES:
            return f"too few sizes: {len(self.lines)} with a 50% point, and {LEAST_SIZES} are needed"
        return EXTRAPOLATED if self.extrapolation.levels_off else NO_LIMIT

    def at(self, sizes: Array) -> Array:
        """Rows of the fitted point and the ends of its interval, in the axis's units; NaN without a limit."""
        if self.status != EXTRAPOLATED:
            return np.full((3, sizes.size), np.nan)
        return next(iter(self.lines.values())).in_units(np.array(self.extrapolation.at(sizes)))


def limits_table(summary: pd.DataFrame, about: About) -> pd.DataFrame:
    """A row for each solver and each setting of the other axes."""
    keys, along = ["solver", *(axis["name"] for axis in other_axes(about))], about["axes"][-1]
    rows = []
    for key, own in summary.groupby(keys, sort=False):
        approach = Approach.of(about, own)
        exponent = approach.extrapolation.exponent if approach.status == EXTRAPOLATED else np.nan
        limit = approach.at(np.array([np.inf]))[:, 0]
        rows.append([*key, *limit, along["name"], len(approach.lines), exponent, approach.status])
    columns = [*keys, "limit", "limit_low", "limit_high", "along", "sizes", "exponent", "status"]
    return pd.DataFrame(rows, columns=columns)
