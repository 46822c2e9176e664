"""95% intervals for what a claim is about, and the verdicts that they support."""

from collections.abc import Iterable
from typing import Literal, NamedTuple, Self

import numpy as np
import pandas as pd

from swamp.experiments.analysis.line import Line
from swamp.experiments.analysis.statistics import mean_interval, wilson_interval
from swamp.experiments.records import GridAxis

Verdict = Literal["reproduced", "differs", "inconclusive"]


class Interval(NamedTuple):
    """An estimate with its bounds, which are infinite where the trials give none."""

    value: float
    low: float
    high: float

    def __format__(self, style: str) -> str:
        value = f"{self.value:{style}} " if np.isfinite(self.value) else ""
        return f"{value}[{self.low:{style}}, {self.high:{style}}]".replace("inf", "∞").replace("-", "−")

    def minus(self, number: float) -> Self:
        """The interval of this quantity less a known number."""
        return type(self)(*(float(end - number) for end in self))

    def within(self, least: float = -np.inf, most: float = np.inf) -> Verdict:
        """Whether the whole interval is inside these limits, or outside them, or neither."""
        if least <= self.low and self.high <= most:
            return "reproduced"
        return "differs" if self.high < least or self.low > most else "inconclusive"


def every(verdicts: Iterable[Verdict]) -> Verdict:
    """The verdict on a claim that all of its points hold."""
    found = set(verdicts)
    return "differs" if "differs" in found else "reproduced" if found == {"reproduced"} else "inconclusive"


def rate(passed: "pd.Series[bool]") -> Interval:
    """Wilson's interval for the share of trials that pass."""
    if passed.empty:
        return Interval(np.nan, 0, 1)
    low, high = wilson_interval(np.array(passed.sum()), np.array(passed.size))
    return Interval(float(passed.mean()), float(low), float(high))


def mean(values: "pd.Series[float]") -> Interval:
    """Student's interval for a mean. For a paired comparison, `values` are the differences."""
    if values.size < 2:
        return Interval(float(values.mean()), -np.inf, np.inf)
    low, high = mean_interval(np.array(values.mean()), np.array(values.std()), np.array(values.size))
    return Interval(float(values.mean()), float(low), float(high))


def means(values: "pd.Series[float]") -> dict[float, Interval]:
    """`mean` at each value of the index's first level."""
    return {float(group.index[0][0]): mean(group) for _, group in values.groupby(level=0)}


def mostly(passed: "pd.Series[bool]", axis: "pd.Series[float]") -> tuple[str, Verdict]:
    """Whether most trials pass at every value of an axis, with the counts in its order."""
    groups = [group for _, group in passed.groupby(axis)]
    rates = [rate(group) for group in groups]
    counts = ", ".join(f"{group.sum()}/{group.size}" for group in groups)
    return f"{counts}; least rate {min(rates, default=rate(passed)):.2f}", every(
        item.within(least=0.5) for item in rates
    )


def crossing(rows: pd.DataFrame, passed: "pd.Series[bool]", along: str, rising: bool) -> Interval:
    """Where half of the trials pass along an axis."""
    cells = rows.assign(passed=passed).groupby(along)
    counts = cells[["n", "m", "k"]].first().assign(successes=cells["passed"].sum(), trials=cells.size())
    axis = GridAxis(name=along, values=counts.index.tolist(), log=False, numeric=True)
    return point_of(Line.along(axis, counts.reset_index().to_dict("records")), rising)


def point_of(line: Line, rising: bool | None = None) -> Interval:
    """A line's 50% point. If the grid does not bracket it, the cells on one side bound it, given the direction."""
    values, fit = line.in_units(line.x), line.transition
    if not np.isnan(fit.point):
        reach = np.ptp(values)  # a fit to few trials can put a bound absurdly far beyond the grid
        low, high = fit.low > values.min() - reach, fit.high < values.max() + reach
        return Interval(fit.point, fit.low if low else -np.inf, fit.high if high else np.inf)
    if rising is None:
        return Interval(np.nan, -np.inf, np.inf)
    least, most = wilson_interval(line.successes, line.trials)
    before, after = (most < 0.5, least > 0.5) if rising else (least > 0.5, most < 0.5)
    return Interval(np.nan, values[before].max(initial=-np.inf), values[after].min(initial=np.inf))


def difference(first: Interval, second: Interval, correlation: float) -> Interval:
    """first − second, from each one's own bounds and the correlation of their errors (Newcombe's method)."""
    value = first.value - second.value
    if not np.isfinite([*first, *second]).all():
        return Interval(value, first.low - second.high, first.high - second.low)
    below, above = (
        float(np.sqrt(max(one**2 + other**2 - 2 * correlation * one * other, 0)))
        for one, other in (
            (first.value - first.low, second.high - second.value),
            (first.high - first.value, second.value - second.low),
        )
    )
    return Interval(value, value - below, value + above)
