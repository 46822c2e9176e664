"""`swamp status` and `swamp reopen`: looking into a stored run."""

import os
import sys
from pathlib import Path

import click

from swamp.experiments.template import require_extra

RESULTS = click.Path(exists=True, path_type=Path)


@click.command("status")
@click.argument("results", type=RESULTS)
def status_command(results: Path) -> None:
    """Say how far the run in RESULTS, such as results/quick, is: trials done and left, failures, and time left."""
    from swamp.experiments.watching.status import describe_status

    for line in describe_status(results):
        click.echo(line)


@click.command("reopen")
@click.argument("results", type=RESULTS)
@click.argument("experiment")
@click.option("--at", "place", multiple=True, metavar="AXIS=VALUE", help="The cell's value on an axis of the grid.")
@click.option("--cell", metavar="KEY", help="The cell's key, in place of --at.")
@click.option("--solver", metavar="LABEL", help="The solver, if there are several.")
@click.option("--trial", type=click.IntRange(0), default=0, show_default=True, help="The trial's number.")
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    default="trial.mat",
    show_default=True,
    help="The .mat or .npz file to write.",
)
def reopen_command(
    results: Path,
    experiment: str,
    place: tuple[str, ...],
    cell: str | None,
    solver: str | None,
    trial: int,
    output: Path,
) -> None:
    """Write a stored trial's matrix, signal and measurements to a file, and print the call that repeats it.

    Run it in the folder where the workflow ran. What it prints is a Python script.
    """
    require_extra()
    from swamp.channels.symmetry import blind_to_sign
    from swamp.experiments.planning.history import FINISHED, STARTED, open_run
    from swamp.experiments.reopening.export import export, python_call, shell_call
    from swamp.experiments.reopening.find import find_trial
    from swamp.experiments.store import CODE

    sys.path += [os.getcwd(), str(open_run(results, STARTED, FINISHED)[0] / CODE)]  # for a user's own module:object
    if malformed := [text for text in place if "=" not in text]:
        raise ValueError(f"--at {malformed[0]!r} must have the form AXIS=VALUE")
    stored = find_trial(results, experiment, cell, dict(text.split("=", 1) for text in place), solver, trial)
    (instance, names), row = export(stored, output), stored.row
    remarks = [
        f"Wrote {', '.join(names)} to {output}.",
        f"Stored: {row['status']} after {row['n_iter']} iterations, with an MSE of {row['mse']:.12g}. {row['error']}",
    ]
    if row["status"] in ("error", "timeout"):
        remarks.append("It gave no estimate, so that is the error of zero. This script has no time limit.")
    elif stored.solver["settings"]["oracle"]:
        remarks.append("That is the error of its best iterate; pass a callback to see the iterates.")
    if blind_to_sign(instance.channel, instance.y):
        remarks.append("The channel cannot tell x from -x, so the error is that of the nearest sign or phase.")
    if not stored.is_current():
        remarks.append("The code behind this trial has changed since it was stored, so its result may differ.")
    if command := shell_call(stored, instance, output):
        remarks += ["From the shell:", f"  {command}"]
    for line in "\n".join(remarks).splitlines():
        click.echo(f"# {line}".rstrip())
    click.echo("\n".join(python_call(stored, instance, output)))
