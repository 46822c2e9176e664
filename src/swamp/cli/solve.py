"""`swamp solve`."""

import os
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import click
import numpy as np
from tqdm import tqdm

from swamp.checks import Array
from swamp.cli.models import assignments, choose_models, leave_defaults
from swamp.cli.report import report
from swamp.io.atomic import check_writable
from swamp.io.estimate import write_estimate
from swamp.io.groups import read_groups
from swamp.io.identifiers import share_names, without_identifiers
from swamp.io.match import match
from swamp.io.read import can_hold_both, read_matrix, read_vector
from swamp.io.table import Table, TextOptions
from swamp.registry import BUILT_IN, load
from swamp.solvers.result import DivergenceWarning
from swamp.solvers.solve import solve
from swamp.solvers.traits import check_options

_FILE = click.Path(path_type=Path)
_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " "}


@click.command("solve")
@click.argument("matrix_path", metavar="MATRIX", type=_FILE)
@click.argument("y_path", metavar="[Y]", type=_FILE, required=False)
@click.option("-o", "--output", type=_FILE, default="estimate.csv", show_default=True, help="The CSV file to write.")
@click.option("--plot", is_flag=False, flag_value="", metavar="[FILE]", help="Also draw a .png, .pdf or .svg file.")
@click.option("--prior", help=f"One of {', '.join(BUILT_IN['prior'])}. By default it suits the data and the channel.")
@click.option("--channel", help=f"One of {', '.join(BUILT_IN['channel'])}. By default it suits the values of Y.")
@click.option("--method", default="auto", help=f"One of {', '.join(BUILT_IN['method'])}.", show_default=True)
@click.option("--intercept", is_flag=True, help="Also fit a constant that is added to every measurement.")
@click.option("--groups", type=_FILE, help="A file with each column's group, which is zero or not as a whole.")
@click.option("--joint", is_flag=True, help="Give the signals behind all the columns of Y one support.")
@click.option(
    "--interval",
    type=click.FloatRange(0, 1, min_open=True, max_open=True),
    is_flag=False,
    flag_value=0.95,
    metavar="[LEVEL]",
    help="Also write bounds that hold each coefficient with this probability, by default 0.95.",
)
@click.option("--rho", metavar="NUMBER", help="The share of non-zero coefficients, if it is known.")
@click.option("--noise", metavar="NUMBER", help="The noise variance, if it is known.")
@click.option("--set", "parameters", multiple=True, metavar="NAME=VALUE", help="Any other known parameter.")
@click.option("--option", "options", multiple=True, metavar="NAME=VALUE", help="An option of the method.")
@click.option("--max-iter", type=int, help="The most iterations of a solver.")
@click.option("--tol", type=float, help="The relative change at which to stop.")
@click.option("--seed", type=click.IntRange(0), default=0, help="Fixes the order of the sweeps.")
@click.option("--matrix-variable", "--matrix-sheet", help="The matrix's name in a .mat, .npz or .xlsx file.")
@click.option("--y-variable", "--y-sheet", help="y's name in such a file.")
@click.option("--transpose", is_flag=True, help="MATRIX has a column for each measurement.")
@click.option("--by-position", is_flag=True, help="Pair the rows of MATRIX and Y in order, whatever their names.")
@click.option("--encoding", help="The code page of text files, such as cp1251.")
@click.option("--delimiter", type=click.Choice(list(_DELIMITERS)), help="The delimiter of MATRIX.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark of text files.")
@click.option("--header/--no-header", default=None, help="Whether the first row of MATRIX is names.")
@click.option("--index-column/--no-index-column", default=None, help="Whether its first column is row numbers.")
def solve_command(matrix_path: Path, y_path: Path | None, output: Path, plot: str | None, **given: Any) -> None:
    """Estimate a sparse x from the measurements Y of MATRIX · x, learning what is not given.

    Y may have a column for each of several signals. The files may be .npy, .npz, .mtx, .mat, .xlsx or text.
    Without Y, one file holds both. The exit status is 0 if the solver converged, 1 if it did not (the estimate
    is still written), and 2 for bad input.
    """
    sys.path.append(os.getcwd())  # for a user's own module:object
    if y_path is None and not can_hold_both(matrix_path):
        raise click.UsageError("Missing argument 'Y'. Only a .mat, .npz, .xlsx or LIBSVM file holds both MATRIX and Y.")
    y_path = y_path or matrix_path
    picture = None if plot is None else Path(plot) if plot else output.with_suffix(".png")
    _check_outputs(output, picture, [matrix_path, y_path, *filter(None, [given["groups"]])])
    shortcuts = [f"{name}={given[name]}" for name in ("rho", "noise") if given[name] is not None]
    parameters, options = assignments([*given["parameters"], *shortcuts]), assignments(given["options"])
    check_options(given["method"], load("method", given["method"]), options)

    matrix, y = _read_inputs(matrix_path, y_path, given)
    groups = read_groups(given["groups"], matrix, given["encoding"]) if given["groups"] else Table(None)
    try:
        match(matrix, y, matrix_path, y_path, given["by_position"])
        prior, channel = choose_models(given["prior"], given["channel"], parameters, matrix, y)
    finally:
        for note in matrix.notes + y.notes + groups.notes:
            click.echo(f"Note: {note}", err=True)

    settings = {name: given[name] for name in ("method", "intercept", "max_iter", "tol", "seed", "joint")}
    told_prior, told_channel = leave_defaults(prior, channel, given["prior"], given["channel"], y)
    settings["groups"] = groups.values
    start = time.perf_counter()
    with _Progress() as progress, warnings.catch_warnings(action="ignore", category=DivergenceWarning):
        result = solve(
            matrix.values, y.values, told_prior, told_channel, callback=progress.record, **settings, **options
        )
    seconds = time.perf_counter() - start
    write_estimate(output.resolve(), result, matrix.column_names, given["intercept"], y.column_names, given["interval"])
    if picture:
        from swamp.plots.estimate import save_estimate

        save_estimate(picture, result, progress.changes)

    click.echo("{} measurements of {} coefficients.".format(*matrix.values.shape))
    for line in report(result, prior, channel, matrix.column_names, given["intercept"], seconds, y.column_names):
        click.echo(line)
    click.echo(f"Wrote {output}{f' and {picture}' if picture else ''}.")
    sys.exit(0 if result.status == "converged" else 1)


def _read_inputs(matrix_path: Path, y_path: Path, given: dict[str, Any]) -> tuple[Table, Table]:
    layout = _DELIMITERS.get(given["delimiter"]), given["decimal"], given["header"], given["index_column"]
    matrix = read_matrix(matrix_path, given["matrix_variable"], TextOptions(given["encoding"], *layout))
    matrix = matrix.transposed() if given["transpose"] else matrix
    text = TextOptions(given["encoding"], decimal=given["decimal"])
    y = read_vector(y_path, given["y_variable"], text, matrix, several=True)
    if y.values.shape == matrix.values.shape and not (y.values != matrix.values).any():
        raise ValueError(f"{y_path}: y is the matrix itself, and not its readings")
    declared = given["header" if given["transpose"] else "index_column"] is False
    if y.row_labels and not declared and not share_names(matrix, y):
        matrix = without_identifiers(matrix, y, matrix_path)
    return matrix, y


def _check_outputs(output: Path, picture: Path | None, inputs: list[Path]) -> None:
    """Refuse before the solve, so that no work is lost."""
    if picture and picture.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise ValueError(f"--plot {picture}: the name must end in .png, .pdf or .svg")
    if picture and picture.resolve() == output.resolve():
        raise ValueError(f"{output} cannot be both the estimate and the plot")
    for path in filter(None, (output, picture)):
        if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
            raise ValueError(f"{path} is one of the inputs, and would be overwritten; choose another output")
        if path.exists() and not path.is_file():
            raise ValueError(f"{path} is not a plain file, so the output cannot go there")
        check_writable(path.resolve().parent)


class _Progress(tqdm):
    """A counter that shows once a solve has run for two seconds, and keeps each iteration's change."""

    def __init__(self) -> None:
        super().__init__(unit=" iterations", delay=2, leave=False, mininterval=0.2 if sys.stderr.isatty() else 10)
        self.changes: list[float] = []
        self.previous: Array | float = 0.0

    def record(self, iteration: int, estimate: Array) -> None:
        self.changes.append(float(np.linalg.norm(estimate - self.previous) / (np.linalg.norm(estimate) or 1)))
        self.previous = estimate
        self.set_postfix_str(f"change {self.changes[-1]:.1e}", refresh=False)
        self.update()
