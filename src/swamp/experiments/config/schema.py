"""The shape of a config. The docstrings are also the descriptions in config/schema.json and config/keys.md."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, PrivateAttr, model_validator

from swamp.experiments.columns import clashing_axes
from swamp.experiments.config.axis import Axis
from swamp.experiments.config.bounds import MOST_CELL_TRIALS, MOST_FORMULAS
from swamp.experiments.config.figures import Colours, Figure, StyleName
from swamp.experiments.config.figures import Panel as Panel
from swamp.experiments.config.values import (
    NUMERIC,
    PLAIN,
    VALUE,
    WRITTEN,
    AlsoAs,
    Choices,
    Count,
    Name,
    Number,
    Positive,
    Section,
    Text,
    Value,
    as_flag,
)
from swamp.experiments.config.verbatim import parameters_of
from swamp.experiments.metrics import BUILT_IN, STANDARD, is_own, metric_name
from swamp.experiments.records import KINDS

Trials = Annotated[int, Field(ge=1, le=MOST_CELL_TRIALS), NUMERIC, WRITTEN]


class Solver(Section):
    """A method with its settings. It becomes one curve or one map of a figure."""

    method: Text
    """A method of `swamp.solve`, your own `module:function`, or a scikit-learn regressor as `module:Class`."""
    label: Text | None = None
    """Its name in tables and legends, drawn as it is typed. By default it is the method's name."""
    options: dict[str, Value] = Field(default_factory=dict)
    """The method's options, `max_iter` and `tol`. `$name` stands for a parameter's value in each cell."""
    assumes: dict[str, Value] = Field(default_factory=dict)
    """What the solver is told, where that is not the truth: a `prior`, a `channel`, or their parameters."""
    trials: Trials | None = None
    """Its own number of trials in each cell. With fewer than the experiment's, it gets the first instances."""
    only: dict[str, Choices] = Field(default_factory=dict)
    """The values of some axes to which it is limited, such as `{gamma: [1, 2]}`."""
    learn: bool = False
    """Learn the prior's and the channel's parameters instead of being given them."""
    oracle: bool = False
    """Score the estimate nearest the true signal, of all its iterations or its whole path, instead of its last."""
    storage: Annotated[Literal["dense", "sparse"], PLAIN] | None = None
    """Give it the matrix as `dense` or `sparse`, and not as the ensemble draws it. The conversion is not timed."""
    time_limit: Positive | None = None
    """The most seconds that one trial may take. By default it is the experiment's limit."""


class Success(Section):
    """One metric, and the value below which a trial succeeds. A metric of your own goes by its function's name."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Number]

    mse: Positive | None = None
    """The mean squared error."""
    nmse: Positive | None = None
    """The squared error, divided by the squared length of the signal."""
    error_db: Number | None = None
    """The error of the direction, in decibels."""
    support_errors: Positive | None = None
    """The number of coefficients that are wrongly called zero or non-zero. A limit of 1 asks for none."""

    def limit(self) -> dict[str, float]:
        """The metric with its value."""
        return self.model_dump(exclude_none=True)

    @model_validator(mode="after")
    def _one_limit(self) -> Self:
        if len(self.limit()) != 1:
            raise ValueError("give one metric and the value that it must be below, such as {nmse: 1e-4}")
        return self


class Expect(Section):
    """Published numbers, to draw faintly and to score."""

    file: Text
    """A CSV file of the numbers. It is looked for in the working folder, and then beside the config."""
    tolerance: Annotated[float, Field(ge=0, allow_inf_nan=False), NUMERIC, WRITTEN] = 0
    """The largest difference that counts as agreement, in the units of the numbers."""
    source: Text | None = None
    """Who published them and where, for the legend and the scorecard. By default it is the file's name."""

    _inherited: bool = PrivateAttr(False)

    @property
    def inherited(self) -> bool:
        """Whether it came by `extends`."""
        return self._inherited


class Refine(Section):
    """Spend the trials along the boundary of success."""

    stride: Count = 4
    """The first round runs every `stride`-th value of the last axis, and as coarsely along the one before it."""
    pilot: Count = 4
    """The number of trials that a cell gets in the first round."""
    width: Positive | None = None
    """Go on until each 50% point's band is no wider than this, in the units of the last axis."""
    budget: Count | None = None
    """Go on until the experiment has run this many trials, over all its cells and solvers."""


def _refinement(given: object) -> object:
    given = as_flag(given)
    return {} if given is True else None if given is False else given


_AxisOrList = Annotated[
    Axis,
    BeforeValidator(lambda axis: axis if isinstance(axis, dict) else {"values": [] if axis is None else axis}),
    AlsoAs({"type": "array", "items": VALUE, "minItems": 1}),
]
_SolverOrMethod = Annotated[
    Solver,
    BeforeValidator(lambda item: {"method": item} if isinstance(item, str) else item),
    AlsoAs({"type": "string"}),
]


class Experiment(Section):
    """A grid of problems, and the solvers to run on it."""

    extends: Text | None = None
    """An experiment of a preset to start from, written as `preset/experiment`."""
    ensemble: Text | None = None
    """The random matrix: a built-in name, or your own `module:function`."""
    prior: Text | None = None
    """The signal's distribution: a built-in name, or your own `module:Class`."""
    channel: Text | None = None
    """How the measurements are taken: a built-in name, or your own `module:Class`."""
    fixed: dict[str, Value] = Field(default_factory=dict)
    """The parameters that are the same in every cell, such as n or noise, with their values."""
    grid: dict[str, _AxisOrList] = Field(default_factory=dict)
    """The parameters that vary, each with its axis. The 50% point is fitted along the last."""
    derived: dict[str, Text] = Field(default_factory=dict, max_length=MOST_FORMULAS)
    """The parameters that are computed from others, each with its formula."""
    solvers: list[_SolverOrMethod] = Field(min_length=1)
    """A list of methods, each given by its name or with its settings."""
    trials: Trials
    """The number of instances in each cell. With `refine`, it is the most that a cell can get."""
    batch: Count | None = None
    """How many trials of a cell are stored in one file. By default it is the run's `batch`."""
    metrics: list[Text] = Field(default_factory=list)
    """Further measures of error for the tables: `support_errors`, or your own `module:function`."""
    success: Success | None = None
    """One metric with the value that a trial must be below to succeed, such as `{nmse: 1e-4}`."""
    expect: Expect | None = None
    """Published numbers to compare with."""
    refine: Annotated[Refine | None, BeforeValidator(_refinement), AlsoAs({"type": "boolean"})] = None
    """Run most of the trials near the boundary of success. Give `true`, or the settings."""
    trace: bool = False
    """Keep the error at each iteration."""
    timing: bool = False
    """Measure times with care: run each job alone, and each solver once before it is timed."""
    time_limit: Positive | None = None
    """The most seconds that one trial may take. By default it is the run's limit."""

    def is_axis(self, kind: str) -> bool:
        """Whether the grid varies the piece of this kind, and not some piece's own parameter with that name."""
        is_taken = (kind in parameters_of(other, getattr(self, other)) for other in KINDS)
        return kind in self.grid and not (getattr(self, kind) and any(is_taken))

    def metric_names(self) -> list[str]:
        """Those that `success`, `expect` and a panel may name."""
        return [*STANDARD, *BUILT_IN, *(metric_name(metric) for metric in self.metrics if is_own(metric))]

    @model_validator(mode="after")
    def _axes_have_columns(self) -> Self:
        if taken := clashing_axes(list(self.grid), self.trace):
            raise ValueError(
                f"the tables have a column {taken[0]!r} of their own; give the axis's parameter another name"
            )
        return self


class Config(Section):
    """A whole run of swamp's workflow."""

    preset: Text | None = None
    """The file in config/ to run if there are no `experiments`, by default `quick`. Other keys replace its own."""
    name: Name
    """The name of the run's folder under results/ and figures/. It may have letters, digits, `_`, `-` and `.`."""
    seed: Annotated[int, Field(ge=0), NUMERIC, WRITTEN] = 0
    """The seed of the random numbers. With a cell's parameters and the trial's number, it fixes the instance."""
    batch: Count = 25
    """How many trials of a cell are stored in one file. It has no effect on the results."""
    job_minutes: Positive = 10
    """The minutes of work that a job should hold. Jobs are smaller where a core would otherwise stand idle."""
    max_job_minutes: Count | None = None
    """The most minutes that a job asks a cluster for, such as a partition's limit. By default there is no limit."""
    threads: Count = 1
    """The number of trials that a job runs at once."""
    max_memory_gb: Positive | None = None
    """A job that would need more gigabytes than this is refused. By default it is this machine's memory."""
    time_limit: Positive | None = None
    """The most seconds that one trial may take. A slower one is stopped, gets the status `timeout`, and fails."""
    scorecard: bool = True
    """Whether to check the paper's claims against the results."""
    experiments: dict[Name, Experiment] = Field(min_length=1)
    """The experiments, each under its name."""
    figures: dict[Name, Figure] = Field(default_factory=dict)
    """The figures, each under its name. An experiment that is in none gets its own."""
    colours: Colours = Field(default_factory=dict)
    """Solvers' labels and their colours, in every figure."""
    style: StyleName | None = None
    """A Matplotlib style for every figure: its name, or a file."""
