"""What each table, figure and record of a run is made from, beside its input files."""

from collections.abc import Iterable
from pathlib import Path

from swamp.experiments.planning.digest import code_digest
from swamp.experiments.planning.history import FINISHED
from swamp.experiments.planning.run import Run
from swamp.experiments.records import Step
from swamp.experiments.store import file_checksum, fingerprint, table_paths, theory_path

# A step's script has the name of its receipt, but for these folders of receipts.
_SCRIPTS = {"tables": "aggregate", "figures": "plot"}


def aggregate_step(run: Run, experiment: str) -> Step:
    """An experiment's tables."""
    output = table_paths(run.results_folder, run.figures_folder, experiment)["trials"]
    recipe = run.plan_file(experiment).name, code_digest("swamp.experiments.analysis.tables")
    limits = run.figures_folder / "limits" / f"{experiment}.csv"
    return _step(run, f"tables/{experiment}", recipe, [experiment], output, limits)


def plot_step(run: Run, figure: str) -> Step:
    """A figure."""
    recipe = run.layouts[figure], code_digest("swamp.plots.figure")
    output, theory = run.figures_folder / f"{figure}.png", theory_path(run.results_folder, figure)
    return _step(run, f"figures/{figure}", recipe, run.experiments_of(figure), output, theory)


def scorecard_step(run: Run) -> Step:
    """The scorecard."""
    recipe = code_digest("swamp.experiments.claims.scorecard")
    return _step(run, "scorecard", recipe, run.plans, run.figures_folder / "scorecard.csv")


def page_step(run: Run) -> Step:
    """The page with all figures and the scorecard."""
    recipe = list(run.layouts.items()), run.config.scorecard, str(run.results_folder), code_digest("swamp.page.save")
    return _step(run, "page", recipe, run.plans, run.figures_folder / "index.html")


def record_step(run: Run) -> Step:
    """The record of the finished run."""
    return _step(run, "record", run.record, run.plans, run.results_folder / FINISHED)


def _step(run: Run, name: str, recipe: object, experiments: Iterable[str], output: Path, *beside: Path) -> Step:
    names, kind = list(experiments), name.partition("/")[0]
    recipe = recipe, file_checksum(run.scripts / f"{_SCRIPTS.get(kind, kind)}.py")
    return Step(
        recipe=fingerprint([recipe, names, str(output)]),  # a receipt copied from another name lists that run's files
        receipt=str(run.results_folder / "receipts" / f"{name}.json"),
        output=str(output),
        beside=list(map(str, beside)),
        results=str(run.results_folder),
        figures=str(run.figures_folder),
        experiments=names,
    )
