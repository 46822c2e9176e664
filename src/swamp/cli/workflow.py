"""`swamp init` and `swamp replot`."""

import importlib.util
import itertools
from pathlib import Path

import click

from swamp.cli.runs import RESULTS
from swamp.experiments.store import table_paths, theory_path
from swamp.experiments.template import NEEDS_EXTRA, require_extra, template_folder
from swamp.io.atomic import atomic_write

_PARTS = ("Snakefile", "workflow", "config", "profiles")
_FORMER_SCRIPTS = ("aggregate", "page", "plot", "record", "refine", "scorecard")


@click.command("init")
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@click.option("--upgrade", is_flag=True, help="Replace an earlier release's workflow and profiles, keeping a copy.")
def init_command(folder: Path, upgrade: bool) -> None:
    """Write a workflow into FOLDER, ready for `snakemake --cores N`. No file is overwritten."""
    source = template_folder()
    files = {
        folder / path.relative_to(source): path.read_bytes()
        for part in _PARTS
        for path in [source / part, *sorted((source / part).rglob("*"))]
        if path.is_file() and "__pycache__" not in path.parts
    }
    edited = [path for path, content in files.items() if path.exists() and path.read_bytes() != content]
    if upgrade:
        _set_aside(folder, edited)
    elif edited:
        raise ValueError(
            f"nothing was written, because these files exist and differ: {', '.join(map(str, edited))}; "
            "--upgrade would set them aside"
        )
    for path, content in files.items():
        if not path.exists():
            with atomic_write(path) as file:
                file.write(content)
    click.echo(f"Wrote the workflow to {folder}. Run `snakemake --cores all` there; config/README.md has the keys.")
    if importlib.util.find_spec("snakemake") is None:
        click.echo(f"Note: {NEEDS_EXTRA}.")


def _set_aside(folder: Path, differing: list[Path]) -> None:
    """Move the files that are to be replaced, or that no release needs any more. A config stays as it is."""
    replaced = [path for path in differing if path.parent != folder / "config" or path.suffix != ".yaml"]
    replaced += [path for name in _FORMER_SCRIPTS if (path := folder / f"workflow/scripts/{name}.py").exists()]
    kept = next(path for number in itertools.count(1) if not (path := folder / f"replaced-{number}").exists())
    for path in replaced:
        (place := kept / path.relative_to(folder)).parent.mkdir(parents=True, exist_ok=True)
        path.rename(place)
    if replaced:
        click.echo(f"Moved {len(replaced)} earlier files to {kept}; copy any edits of yours from there.")


@click.command("replot")
@click.argument("results", type=RESULTS)
@click.option(
    "-o", "--output", required=True, type=click.Path(file_okay=False, path_type=Path), help="The folder to write."
)
def replot_command(results: Path, output: Path) -> None:
    """Aggregate and plot a stored run, such as results/quick, from any release, without simulating.

    RESULTS is a run's folder, for the last run that finished there, or the record of an earlier one in its runs/.
    """
    require_extra()
    from swamp.experiments.interactive.results import load
    from swamp.experiments.planning.history import FINISHED, is_latest
    from swamp.page.save import save_page
    from swamp.plots.figure import save_figure
    from swamp.plots.predictions import Predictions

    stored = load(results)
    folder, run, tables = stored.folder, stored.record, stored.tables
    for warning in stored.warnings:
        click.echo(f"Warning: {warning}", err=True)
    for name, table in tables.items():
        table.write(table_paths(output, output, name))
    predictions = {name: Predictions.read(theory_path(folder, name)) for name in run["layouts"]}
    for name, layout in run["layouts"].items():
        drawn = tables if layout["panels"] else {name: tables[name]}
        save_figure(layout, drawn, [output / f"{name}.{ending}" for ending in ("png", "pdf", "txt")], predictions[name])
    scorecard = stored.scorecard if run["config"]["scorecard"] else None
    # The page's commands name the record, since the folder's latest trials may be another run's.
    record = results if results.is_file() or is_latest(folder, run) else folder / FINISHED
    save_page(output / "index.html", record, run["layouts"], tables, predictions, scorecard)
    click.echo(f"Wrote {len(tables)} experiments' tables, {len(run['layouts'])} figures and index.html to {output}.")
