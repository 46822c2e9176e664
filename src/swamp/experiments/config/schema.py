"""The shape of a config."""

import re
from fractions import Fraction
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from swamp.checks import unknown


def canonical(value: Any) -> Any:
    """One spelling for each number: 3, 3.0 and "3e0" give 3, and "1/8" gives 0.125. Other text stays."""
    if isinstance(value, list):
        return [canonical(item) for item in value]
    if isinstance(value, str):
        try:
            value = float(Fraction(value.replace(" ", "")) if "/" in value else value)
        except (ValueError, ZeroDivisionError, OverflowError):
            return value
    if isinstance(value, float):
        value = float(f"{value:.12g}")  # so that a range's 0.30000000000000004 is the typed 0.3
        return int(value) if value.is_integer() and abs(value) < 1e15 else value
    return value


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return canonical(value)


def _plain_value(value: Any) -> Any:
    if not all(isinstance(item, int | float | str) for item in (value if isinstance(value, list) else [value])):
        raise ValueError("must be a number, a text or a list of them")
    return canonical(value)


def _folder_name(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,99}", name):
        raise ValueError("must be a plain folder name: letters, digits, '_', '-' and '.', from a letter or a digit")
    return name


def _text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


Text = Annotated[str, BeforeValidator(_text), Field(min_length=1)]
Name = Annotated[Text, AfterValidator(_folder_name)]
Number = Annotated[float, BeforeValidator(_number), Field(allow_inf_nan=False)]
Count = Annotated[int, BeforeValidator(_number), Field(ge=1)]
Value = Annotated[Any, AfterValidator(_plain_value)]
Selection = dict[
    str, Annotated[list[Value], BeforeValidator(lambda value: value if isinstance(value, list) else [value])]
]


class Section(BaseModel):
    """A mapping that takes only its own keys."""

    model_config = ConfigDict(extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _name_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, dict) and (extra := [key for key in given if key not in cls.model_fields]):
            raise ValueError(
                "; ".join(f"{key}: {given[key]!r:.60}: {unknown('key', key, cls.model_fields)}" for key in extra)
            )
        return given


class Axis(Section):
    """A grid axis: a list of values, or a range from `start` to `stop`, both included."""

    values: list[Value] | None = None
    start: Number | None = None
    stop: Number | None = None
    step: Number | None = None
    num: Count | None = None
    log: bool = False

    @model_validator(mode="after")
    def _expand(self) -> Self:
        if self.values is None:
            self.values = canonical(self._range())
        elif {self.start, self.stop, self.step, self.num} != {None}:
            raise ValueError("give either values or a range, not both")
        if not self.values:
            raise ValueError("the axis is empty")
        if self.log and not all(isinstance(value, int | float) and value > 0 for value in self.values):
            raise ValueError("a logarithmic axis needs positive numbers")
        self.values = list({repr(value): value for value in self.values}.values())
        if all(isinstance(value, int | float) for value in self.values):
            self.values.sort()
        return self

    def _range(self) -> list[float]:
        start, stop, step = self.start, self.stop, self.step
        if start is None or stop is None or (step is None) == (self.num is None):
            raise ValueError("a range needs start, stop, and either step or num")
        if self.log and (step is not None or min(start, stop) <= 0):
            raise ValueError("a logarithmic range needs num, and a positive start and stop")
        if step == 0:
            raise ValueError("step must not be 0")
        count = (self.num or 0) if step is None else max(int(np.floor((stop - start) / step + 1e-9)) + 1, 0)
        if count > 100_000:
            raise ValueError(f"the range has {count:,} values; at most 100,000 are allowed")
        if self.log:
            return list(np.geomspace(start, stop, count).tolist())
        values = np.linspace(start, stop, count) if step is None else start + step * np.arange(count)
        return list(np.where(np.abs(values) < 1e-12 * max(abs(start), abs(stop)), 0, values).tolist())


class Solver(Section):
    """One line of a figure."""

    method: Text
    label: Text | None = None
    options: dict[str, Value] = {}
    trials: Count | None = None
    only: Selection = {}
    learn: bool = False
    oracle: bool = False
    storage: Literal["dense", "sparse"] | None = None


class Success(Section):
    """The error below which a trial succeeds."""

    mse: Annotated[Number, Field(gt=0)] | None = None
    error_db: Number | None = None

    @model_validator(mode="after")
    def _one_limit(self) -> Self:
        if (self.mse is None) == (self.error_db is None):
            raise ValueError("give either mse or error_db")
        return self


class Refine(Section):
    """Spend the trials near the transition."""

    stride: Count = 4
    pilot: Count = 4


class Experiment(Section):
    """A grid of problems, and the solvers to run on it."""

    extends: Text | None = None
    ensemble: Text
    prior: Text
    channel: Text
    fixed: dict[str, Value] = {}
    grid: dict[
        str,
        Annotated[Axis, BeforeValidator(lambda axis: axis if isinstance(axis, dict) else {"values": axis or []})],
    ] = {}
    solvers: list[
        Annotated[Solver, BeforeValidator(lambda item: {"method": item} if isinstance(item, str) else item)]
    ] = Field(min_length=1)
    trials: Count
    batch: Count | None = None
    success: Success | None = None
    refine: Annotated[
        Refine | None,
        BeforeValidator(lambda value: {} if value is True else None if value is False else value),
    ] = None
    trace: bool = False
    timing: bool = False


class Panel(Section):
    """One set of axes."""

    experiment: Text
    show: Literal["error", "error_db", "success", "seconds", "traces", "phase", "lines", "scaling"] = "error"
    solvers: list[Text] | None = Field(None, min_length=1)
    only: Selection = {}
    published: Literal["mean", "low_rank", "pooling", "one_bit"] | None = None
    title: Text | None = None


class Figure(Section):
    """Panels in rows of `columns`."""

    panels: list[Panel] = Field(min_length=1)
    columns: Count = 1
    caption: Text | None = None


class Config(Section):
    """A whole run."""

    preset: Text | None = None
    name: Name
    seed: Annotated[int, BeforeValidator(_number), Field(ge=0)] = 0
    batch: Count = 25
    threads: Count = 1
    max_memory_gb: Annotated[Number, Field(gt=0)] | None = None
    scorecard: bool = True
    experiments: dict[Name, Experiment] = Field(min_length=1)
    figures: dict[Name, Figure] = {}
