"""A grid axis."""

from collections import Counter
from typing import Self

import numpy as np
from pydantic import ValidationInfo, model_validator

from swamp.experiments.config.bounds import MOST_RANGE_VALUES, MOST_VALUES
from swamp.experiments.config.values import Count, Number, Section, Value, canonical


class Axis(Section):
    """A grid axis: a list of values, or a range from `start` to `stop`, both included."""

    values: list[Value] | None = None
    """The values, in place of a range."""
    start: Number | None = None
    """The range's first value."""
    stop: Number | None = None
    """The range's last value."""
    step: Number | None = None
    """The distance between the range's values."""
    num: Count | None = None
    """The number of the range's values, in place of `step`."""
    log: bool = False
    """Whether the axis is logarithmic."""

    @model_validator(mode="after")
    def _expand(self, info: ValidationInfo) -> Self:
        if self.values is None:
            self.values = canonical(self._range(Counter() if info.context is None else info.context))
        elif {self.start, self.stop, self.step, self.num} != {None}:
            raise ValueError("give either values or a range, not both")
        if not self.values:
            raise ValueError("the axis is empty")
        if self.log and not (
            all(isinstance(value, int | float) and value >= 0 for value in self.values) and any(self.values)
        ):
            raise ValueError("a logarithmic axis needs positive numbers, though it may have 0 beside them")
        self.values = list({repr(value): value for value in self.values}.values())
        if all(isinstance(value, int | float) for value in self.values):
            self.values.sort()
        return self

    def _range(self, expanded: Counter[str]) -> list[float]:
        """`expanded` counts the values of the config's ranges so far."""
        start, stop, step = self.start, self.stop, self.step
        if start is None or stop is None or (step is None) == (self.num is None):
            raise ValueError("a range needs start, stop, and either step or num")
        if self.log and (step is not None or min(start, stop) <= 0):
            raise ValueError("a logarithmic range needs num, and a positive start and stop")
        if step == 0:
            raise ValueError("step must not be 0")
        length = (self.num or 0) if step is None else max(np.floor((stop - start) / step + 1e-9) + 1, 0)
        if length > MOST_RANGE_VALUES:
            raise ValueError(f"the range has more than the {MOST_RANGE_VALUES:,} values allowed")
        count = int(length)
        expanded["values"] += count
        if expanded["values"] > MOST_VALUES:
            raise ValueError(f"the config's ranges have more than the {MOST_VALUES:,} values allowed in all")
        if self.log:
            return list(np.geomspace(start, stop, count).tolist())
        values = np.linspace(start, stop, count) if step is None else start + step * np.arange(count)
        return list(np.where(np.abs(values) < 1e-12 * max(abs(start), abs(stop)), 0, values).tolist())
