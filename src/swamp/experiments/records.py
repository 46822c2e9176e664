"""The plain data that passes between the stages, and is stored as JSON.

An experiment becomes a `Plan`: a grid of `Cell`s, its `PlannedSolver`s, and the `Batch`es of trials to run. A batch
becomes a `Job`, and a job gives a `Row` for each solver and trial. A `Layout` arranges the tables into a figure.
A key that is `NotRequired` may be absent from a stored run.
"""

from typing import Any, Literal, NotRequired, TypedDict

Value = int | float | str | list["Value"]
"""A parameter or an option, as a config gives it."""

Parameters = dict[str, Value]

Selection = dict[str, list[Value]]
"""An `only` filter: the values to keep, by axis."""

Kind = Literal["ensemble", "prior", "channel"]
Structure = Literal["group_size", "snapshots"]
STRUCTURE: tuple[Structure, ...] = ("group_size", "snapshots")
KINDS: tuple[Kind, ...] = ("ensemble", "prior", "channel")
MODELS: tuple[Kind, ...] = ("prior", "channel")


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
    snr_db: NotRequired[float]  # sets the channel's variance from each instance's own mean of |z|²
    group_size: NotRequired[int]  # each run of so many coefficients is zero or not as a whole; left out if 1
    snapshots: NotRequired[int]  # so many signals share the matrix and the support; left out if 1


class Cell(TypedDict):
    """One point of the grid."""

    key: str  # the fingerprint of its problem, which names its folder
    parameters: Parameters  # as the tables show them, the derived ones included
    problem: CellProblem
    solvers: list[int]  # those that run here, as places in the plan's list
    variants: NotRequired[list[int]]  # for each of those, its place in the plan's `variants`
    seconds: NotRequired[list[float]]  # a guess at one trial's time, for each of those
    drawing_seconds: NotRequired[float]  # and at the time to draw its instance


class Assumed(Piece):
    """The prior or the channel that a solver is told. If the solver learns, these arguments are held."""

    snr_db: NotRequired[float]  # as in a `CellProblem`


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
    assumes: NotRequired[dict[Kind, Assumed]]  # where it is not told the truth
    ignores: NotRequired[list[Structure]]  # what the cell has of these, and the solver is not told
    metrics: NotRequired[list[str]]  # the user's own, as "module:function"


class Variant(TypedDict):
    """A solver as it runs in some of the cells."""

    key: str
    settings: Settings


class PlannedSolver(TypedDict):
    """One line of a figure.

    Its key and settings may differ from cell to cell. These are its first cell's, and `rows.solver_at` gives any.
    """

    label: str
    key: str  # the fingerprint of its settings and its code; then "@" and its time limit, if it has one
    settings: Settings
    trials: int
    only: Selection
    uses: NotRequired[list[str]]  # the parameters that its options and assumptions name, as `$name`


class GridAxis(TypedDict):
    """A parameter that varies over the grid."""

    name: str
    values: list[Value]
    log: bool
    numeric: bool


Criterion = dict[str, float]
"""What makes a trial a success. Its one entry is a metric and the value to be below, or else {"exact": True}."""


class Expected(TypedDict):
    """A published number.

    The `quantity` is "point", the 50% point along the last axis; "success", the share of successes; a metric, for its
    mean over the trials; or "mse_db" or "nmse_db", for 10 log₁₀ of that mean.
    """

    solver: str  # its label
    at: Parameters  # a value for each axis, but the last for a point. A number may lie between those of the grid
    quantity: str
    value: float


class Expectation(TypedDict):
    """Published numbers to compare an experiment with."""

    rows: list[Expected]
    tolerance: float  # the largest difference that counts as agreement, in the units of each quantity
    source: str


class Refinement(TypedDict):
    """The first round runs `pilot` trials at every `stride`-th value of the last axis, in some columns."""

    stride: int
    pilot: int
    width: NotRequired[float]  # with this or a budget, rounds go on until every band is so narrow
    budget: NotRequired[int]  # the most trials of the whole experiment


class Wall(TypedDict):
    """A row of a map that refinement follows, since the boundary runs along the last axis there."""

    solver: int
    cells: list[int]  # those near the boundary
    ended: str  # as in a plan's `ended`


class Batch(TypedDict):
    """A range of one cell's trials, for some of the plan's solvers."""

    cell: int  # a place in the plan's list
    first: int
    members: list[list[int]]  # [solver, stop]: that solver runs the trials from `first` up to `stop`
    path: str  # of its file, from the run's results folder


class About(TypedDict):
    """An experiment, as its tables describe it."""

    name: str
    ensemble: str  # each of these three is "" if it is an axis, whose value is then among a cell's parameters
    prior: str
    channel: str
    fixed: Parameters
    derived: NotRequired[dict[str, str]]  # formulas, whose values are among a cell's parameters
    axes: list[GridAxis]
    by_direction: bool  # whether the channel hides the signal's scale
    success: Criterion
    refine: Refinement | None
    timing: bool
    trace: bool
    batch: int  # the most trials in a batch
    solvers: list[PlannedSolver]
    metrics: NotRequired[list[str]]  # which of a row's `metrics` are columns
    expect: NotRequired[Expectation]
    variants: NotRequired[list[Variant]]  # only if some solver differs from cell to cell
    walls: NotRequired[list[Wall]]  # as the latest round of refinement found them


class Plan(About):
    """Which trials make an experiment's tables."""

    cells: list[Cell]  # the last axis runs fastest
    batches: list[Batch]  # of all rounds so far
    settled: NotRequired[bool]  # set by the last round of refinement
    ended: NotRequired[list[str]]  # for each of `rows.lines`, what ended its refinement to a precision, or ""


class Job(TypedDict):
    """All that a batch's process needs, and nothing else: no labels, and no place in the grid."""

    problem: CellProblem
    first: int
    stops: dict[str, int]  # by solver's key
    solvers: dict[str, Settings]  # likewise


class Pack(TypedDict):
    """The batches that one of Snakemake's jobs runs."""

    jobs: dict[str, Job]  # by the path of each one's file, from the working folder
    plan: str  # the first plan of their experiment, whose name changes with the config and the code
    modules: list[str]  # the folders with the user's modules
    redo: bool  # whether stored rows are computed again
    attempts: int  # that Snakemake will make
    memory_mb: int
    minutes: int


class Row(TypedDict):
    """What one solver gave on one instance."""

    solver: str  # its key
    trial: int
    status: str  # a `Result`'s; or "error" if the solver raised, or "timeout" if it passed its time limit
    n_iter: int
    method: str  # the one that ran, where `auto` chose
    error: str  # what the solver raised, or else what went wrong in a metric, or empty
    seconds: float
    mse: float
    nmse: NotRequired[float]  # |x̂ − x|²/|x|²
    metrics: NotRequired[dict[str, float]]  # by column; NaN where one failed
    direction_error: float
    exact: bool | None  # None unless the prior is discrete
    trace: NotRequired[list[float]]  # the error by iteration


class BatchFile(Job):
    """A job with its rows, as it is stored."""

    rows: list[Row]
    drawing_seconds: NotRequired[float]  # the median time to draw one of its instances


class JudgedRow(Row):
    """A row with the plan's criterion applied. That is not stored, so a new criterion reruns nothing."""

    success: bool


class AxisLayout(TypedDict, total=False):
    """What a config says of a panel's axis."""

    label: str | None
    limits: list[float | None] | None
    scale: Literal["linear", "log"] | None


class PanelLayout(TypedDict):
    """One set of axes."""

    experiment: str | list[str]
    show: str
    by: NotRequired[str | None]
    solvers: NotRequired[list[str] | None]  # labels; by default all
    only: NotRequired[Selection]
    published: NotRequired[str | None]
    title: NotRequired[str | None]
    regions: NotRequired[bool]
    bayes_optimal: NotRequired[bool]
    l1_line: NotRequired[bool | None]
    x: NotRequired[AxisLayout | None]
    y: NotRequired[AxisLayout | None]


def experiments_in(panel: PanelLayout) -> list[str]:
    """The one that a panel draws, or those that it lays over one another."""
    return [panel["experiment"]] if isinstance(panel["experiment"], str) else panel["experiment"]


class Layout(TypedDict):
    """A figure. Without panels, it stands for the default figure of the experiment with its name."""

    panels: list[PanelLayout] | None
    columns: int | None
    caption: str | None
    colours: NotRequired[dict[str, str]]  # by solver's label
    style: NotRequired[str | None]  # Matplotlib's name for it
    style_sheet: NotRequired[str]  # or the text of its file, which a stored run then does without


class Step(TypedDict):
    """Work that makes a plan, tables, a figure or a record. Paths are from the working folder."""

    kind: str  # its module in `steps/`
    settings: dict[str, Any]  # which that module describes
    recipe: str  # the fingerprint of all this and of its code
    receipt: str  # the file that says whether it is current
    outputs: list[str]
    beside: list[str]  # files that it may write, which its rule does not declare
    results: str
    figures: str
    experiments: list[str]  # whose tables it makes or reads
    modules: list[str]  # the folders with the user's modules


class RunRecord(TypedDict):
    """run.json: enough to aggregate and plot a run without its config or the user's modules."""

    config: dict[str, object]  # as it was understood
    plans: dict[str, str]  # each experiment's plan, from the results folder; the last round's once it has finished
    layouts: dict[str, Layout]
    versions: dict[str, str]
    cores: NotRequired[int]  # that it was started with; only in started.json
