"""The shape of a config. The docstrings are also the descriptions in config/schema.json."""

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
    """One line of a figure."""

    method: Text
    """A method of `swamp.solve`, or your own `module:function`."""
    label: Text | None = None
    """Its name in tables and legends; by default the method."""
    options: dict[str, Value] = Field(default_factory=dict)
    """The method's options, `max_iter` and `tol`. `$name` stands for a parameter's value in each cell."""
    assumes: dict[str, Value] = Field(default_factory=dict)
    """What it is told, where that is not the truth: a `prior`, a `channel`, or their parameters."""
    trials: Trials | None = None
    """Its own count; a lower one than the experiment's takes the first instances."""
    only: dict[str, Choices] = Field(default_factory=dict)
    """Axes and the values at which it runs."""
    learn: bool = False
    """Learn the prior's and the channel's parameters instead of being given them."""
    oracle: bool = False
    """Score its best iterate, or the best point of its path, instead of its result."""
    storage: Annotated[Literal["dense", "sparse"], PLAIN] | None = None
    """How it is given the matrix; by default as the ensemble draws it."""
    time_limit: Positive | None = None
    """Seconds for one trial; by default the experiment's."""


class Success(Section):
    """One metric, and the value below which a trial succeeds. A metric of your own goes by its function's name."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Number]

    mse: Positive | None = None
    """The mean squared error."""
    nmse: Positive | None = None
    """The squared error, as a share of the signal's square."""
    error_db: Number | None = None
    """The error of the direction, in decibels."""
    support_errors: Positive | None = None
    """The coefficients that are wrongly called zero or non-zero. Below 1, the support is exact."""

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
    """A CSV with the columns `solver`, the axes, and `point` or a metric; in the working folder, or by the config."""
    tolerance: Annotated[float, Field(ge=0, allow_inf_nan=False), NUMERIC, WRITTEN] = 0
    """The largest difference that counts as agreement, in the units of the numbers."""
    source: Text | None = None
    """Who published them, and where; by default the file's name."""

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
    """Trials of a cell in the first round."""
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
    """`preset/experiment` to start from. `fixed`, `grid` and `derived` are merged by parameter; other keys replace."""
    ensemble: Text | None = None
    """The random matrix: a built-in name, or your own `module:function`."""
    prior: Text | None = None
    """The signal's distribution: a built-in name, or your own `module:Class`."""
    channel: Text | None = None
    """How the measurements are taken: a built-in name, or your own `module:Class`."""
    fixed: dict[str, Value] = Field(default_factory=dict)
    """Parameters and their values, such as n, alpha, rho and noise."""
    grid: dict[str, _AxisOrList] = Field(default_factory=dict)
    """Parameters and their axes. The 50% point is fitted along the last."""
    derived: dict[str, Text] = Field(default_factory=dict, max_length=MOST_FORMULAS)
    """Parameters and their formulas, which are arithmetic on the others."""
    solvers: list[_SolverOrMethod] = Field(min_length=1)
    """Methods, by name or with their settings."""
    trials: Trials
    """Instances in each cell; with `refine`, the most."""
    batch: Count | None = None
    """Trials of a cell in one file; by default the run's."""
    metrics: list[Text] = Field(default_factory=list)
    """Further columns: `support_errors`, or your own `module:function`, which takes (estimate, instance)."""
    success: Success | None = None
    """A metric, and the value that a trial must be below."""
    expect: Expect | None = None
    """Published numbers to compare with."""
    refine: Annotated[Refine | None, BeforeValidator(_refinement), AlsoAs({"type": "boolean"})] = None
    """Run mostly near the transition."""
    trace: bool = False
    """Keep the error at each iteration."""
    timing: bool = False
    """Run each job alone, and each solver once before it is timed."""
    time_limit: Positive | None = None
    """Seconds for one trial; by default the run's."""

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
    """Without `experiments`: the file in config/ whose keys the others replace; by default `quick`."""
    name: Name
    """The folder under results/ and figures/."""
    seed: Annotated[int, Field(ge=0), NUMERIC, WRITTEN] = 0
    """With a cell's problem and the trial number, it fixes the instance."""
    batch: Count = 25
    """Trials of a cell in one file. It has no effect on the numbers."""
    job_minutes: Positive = 10
    """The work that a job should hold. Jobs are smaller where a core would otherwise stand idle."""
    max_job_minutes: Count | None = None
    """The most time that a job asks a cluster for, such as a partition's limit."""
    threads: Count = 1
    """Trials that a job runs at once."""
    max_memory_gb: Positive | None = None
    """A job that would need more is refused; by default this machine's memory."""
    time_limit: Positive | None = None
    """Seconds for one trial. A trial that passes it is stopped, and counts as a failure."""
    scorecard: bool = True
    """Whether to score the paper's claims."""
    experiments: dict[Name, Experiment] = Field(min_length=1)
    """Experiments by name."""
    figures: dict[Name, Figure] = Field(default_factory=dict)
    """Figures by name. An experiment that is in none gets its own."""
    colours: Colours = Field(default_factory=dict)
    """Solvers' labels and their colours, in every figure."""
    style: StyleName | None = None
    """A Matplotlib style for every figure: its name, or a file."""
