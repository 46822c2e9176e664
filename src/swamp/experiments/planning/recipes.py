"""What each table, figure and record of a run is made from, beside its input files."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from swamp.experiments.planning.digest import code_digest
from swamp.experiments.planning.history import FINISHED
from swamp.experiments.planning.run import Run
from swamp.experiments.records import Step
from swamp.experiments.store import FURTHER_TABLES, fingerprint, table_paths, theory_path


def refine_step(run: Run, experiment: str, number: int) -> Step:
    """A round's plan. Its file's name says what made it, so it needs no receipt."""
    return _step(run, "refine", "", [experiment], [run.plan_file(experiment, number)], number=number)


def aggregate_step(run: Run, experiment: str) -> Step:
    """An experiment's tables."""
    tables = table_paths(run.results_folder, run.figures_folder, experiment).values()
    more = [run.figures_folder / name / f"{experiment}.csv" for name in FURTHER_TABLES]
    return _step(run, "aggregate", f"tables/{experiment}", [experiment], tables, *more, plan=run.plan_path(experiment))


def plot_step(run: Run, figure: str) -> Step:
    """A figure."""
    files = [run.figures_folder / f"{figure}.{ending}" for ending in ("png", "pdf", "txt")]
    theory = theory_path(run.results_folder, figure)
    return _step(
        run, "plot", f"figures/{figure}", run.experiments_of(figure), files, theory, layout=run.layouts[figure]
    )


def scorecard_step(run: Run) -> Step:
    """The scorecard."""
    files = [*(run.figures_folder / f"scorecard.{end}" for end in ("csv", "md")), run.results_folder / "scorecard.html"]
    return _step(run, "scorecard", "scorecard", run.plans, files)


def page_step(run: Run) -> Step:
    """The page with all figures and the scorecard."""
    settings = {"layouts": run.layouts, "order": list(run.layouts), "scorecard": run.config.scorecard}
    return _step(run, "page", "page", run.plans, [run.figures_folder / "index.html"], **settings)


def record_step(run: Run) -> Step:
    """The record of the finished run."""
    return _step(run, "record", "record", run.plans, [run.results_folder / FINISHED], record=run.record)


def page_sources(run: Run) -> list[Step]:
    """The steps between the tables and the page."""
    scorecard = [scorecard_step(run)] if run.config.scorecard else []
    return [record_step(run), *scorecard, *(plot_step(run, figure) for figure in run.layouts)]


def _step(
    run: Run, kind: str, name: str, experiments: Iterable[str], outputs: Iterable[Path], *beside: Path, **settings: Any
) -> Step:
    step = Step(
        kind=kind,
        settings=settings,
        recipe="",
        receipt=name and str(run.results_folder / "receipts" / f"{name}.json"),
        outputs=list(map(str, outputs)),
        beside=list(map(str, beside)),
        results=str(run.results_folder),
        figures=str(run.figures_folder),
        experiments=list(experiments),
        modules=run.module_folders,
    )
    # The paths count too, since a receipt that was copied from another name lists that run's files.
    return step | {"recipe": fingerprint([step, code_digest(f"swamp.experiments.steps.{kind}")])}
