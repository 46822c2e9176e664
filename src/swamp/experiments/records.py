"""The plain data that passes between the stages, and is stored as JSON.

An experiment becomes a `Plan`: a grid of `Cell`s, its `PlannedSolver`s, and the `Batch`es of trials to run. A batch
becomes a `Job`, and a job gives a `Row` for each solver and trial. A `Layout` arranges the tables into a figure.
A key that is `NotRequired` may be absent from a stored run.
"""

from typing import Literal, NotRequired, TypedDict

Value = int | float | str | list["Value"]
"""A parameter or an option, as a config gives it."""

Parameters = dict[str, Value]

Selection = dict[str, list[Value]]
"""An `only` filter: the values to keep, by axis."""

Kind = Literal["ensemble", "prior", "channel"]


class Piece(TypedDict):
    """An ensemble, a prior or a channel, with the arguments that differ from their defaults."""

    name: str
    arguments: Parameters


class CellProblem(TypedDict):
    """All that a cell's instances depend on."""

    seed: int
    m: int
    n: int
    dtype: str
    files: dict[str, str]  # the SHA-256 of each file that it reads, by path
    ensemble: Piece
    prior: Piece
    channel: Piece


class Cell(TypedDict):
    """One point of the grid."""

    key: str  # the fingerprint of its problem, which names its folder
    parameters: Parameters  # as the tables show them, the derived ones included
    problem: CellProblem
    solvers: list[int]  # those that run here, as places in the plan's list
    seconds: NotRequired[list[float]]  # a guess at one trial's time, for each of those
    drawing_seconds: NotRequired[float]  # and at the time to draw its instance


class Settings(TypedDict):
    """All that a solver's rows depend on, beside the instance and the code."""

    method: str
    options: Parameters
    learn: bool
    oracle: bool
    storage: Literal["dense", "sparse"] | None
    trace: bool
    timing: bool
    time_limit: NotRequired[float]  # seconds for one trial


class PlannedSolver(TypedDict):
    """One line of a figure."""

    label: str
    key: str  # the fingerprint of its settings and its code; then "@" and its time limit, if it has one
    settings: Settings
    trials: int
    only: Selection


class GridAxis(TypedDict):
    """A parameter that varies over the grid."""

    name: str
    values: list[Value]
    log: bool
    numeric: bool


class Criterion(TypedDict, total=False):
    """What makes a trial a success. It has one of these keys."""

    mse: float
    error_db: float
    exact: bool


class Refinement(TypedDict):
    """The first round runs `pilot` trials at every `stride`-th value of the last axis."""

    stride: int
    pilot: int
    width: NotRequired[float]  # with this or a budget, rounds go on until every band is so narrow
    budget: NotRequired[int]  # the most trials of the whole experiment


class Batch(TypedDict):
    """A range of one cell's trials, for some of the plan's solvers."""

    cell: int  # a place in the plan's list
    first: int
    members: list[list[int]]  # [solver, stop]: that solver runs the trials from `first` up to `stop`
    path: str  # of its file, from the run's results folder


class About(TypedDict):
    """An experiment, as its tables describe it."""

    name: str
    ensemble: str
    prior: str
    channel: str
    fixed: Parameters
    axes: list[GridAxis]
    by_direction: bool  # whether the channel hides the signal's scale
    success: Criterion
    refine: Refinement | None
    timing: bool
    trace: bool
    batch: int  # the most trials in a batch
    solvers: list[PlannedSolver]


class Plan(About):
    """Which trials make an experiment's tables."""

    cells: list[Cell]  # the last axis runs fastest
    batches: list[Batch]  # of all rounds so far
    settled: NotRequired[bool]  # set by the last round of refinement
    ended: NotRequired[list[str]]  # for each of `batches.lines`, what ended its refinement to a precision, or ""


class Job(TypedDict):
    """All that a batch's process needs, and nothing else: no labels, and no place in the grid."""

    problem: CellProblem
    first: int
    stops: dict[str, int]  # by solver's key
    solvers: dict[str, Settings]  # likewise


class Row(TypedDict):
    """What one solver gave on one instance."""

    solver: str  # its key
    trial: int
    status: str  # a `Result`'s; or "error" if the solver raised, or "timeout" if it passed its time limit
    n_iter: int
    method: str  # the one that ran, where `auto` chose
    error: str  # what was raised, or empty
    seconds: float
    mse: float
    direction_error: float
    exact: bool | None  # None unless the prior is discrete
    trace: NotRequired[list[float]]  # the error by iteration


class BatchFile(Job):
    """A job with its rows, as it is stored."""

    rows: list[Row]


class JudgedRow(Row):
    """A row with the plan's criterion applied. That is not stored, so a new criterion reruns nothing."""

    success: bool


class PanelLayout(TypedDict):
    """One set of axes."""

    experiment: str
    show: str
    solvers: NotRequired[list[str] | None]  # labels; by default all
    only: NotRequired[Selection]
    published: NotRequired[str | None]
    title: NotRequired[str | None]
    regions: NotRequired[bool]
    bayes_optimal: NotRequired[bool]


class Layout(TypedDict):
    """A figure. Without panels, it stands for the default figure of the experiment with its name."""

    panels: list[PanelLayout] | None
    columns: int | None
    caption: str | None


class Step(TypedDict):
    """A job that makes tables, a figure or a record under a fixed name. Paths are from the working folder."""

    recipe: str  # the fingerprint of its settings and its code
    receipt: str  # the file that says whether it is current
    output: str  # one of the files that its rule declares
    beside: list[str]  # files that it may write, which its rule does not declare
    results: str
    figures: str
    experiments: list[str]  # whose tables it makes or reads


class RunRecord(TypedDict):
    """run.json: enough to aggregate and plot a run without its config or the user's modules."""

    config: dict[str, object]  # as it was understood
    plans: dict[str, str]  # each experiment's plan, from the results folder; the last round's once it has finished
    layouts: dict[str, Layout]
    versions: dict[str, str]
    cores: NotRequired[int]  # that it was started with; only in started.json
