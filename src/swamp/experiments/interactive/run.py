"""`swamp.run`: the workflow's steps in order, without Snakemake."""

import contextlib
import json
import os
import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from joblib import cpu_count
from tqdm import tqdm

from swamp.checks import check_count
from swamp.experiments.config.beside import with_files_beside
from swamp.experiments.config.reading import read_file
from swamp.experiments.interactive.afresh import imported_afresh
from swamp.experiments.interactive.naming import PREFIX, Namer
from swamp.experiments.interactive.results import Results, quietly
from swamp.experiments.planning.batches import job_of
from swamp.experiments.planning.digest import look_again
from swamp.experiments.planning.history import is_last
from swamp.experiments.planning.recipes import aggregate_step, page_sources, page_step, refine_step
from swamp.experiments.planning.run import Run
from swamp.experiments.running.lock import hold
from swamp.experiments.running.pool import Pool, describe_failures
from swamp.experiments.running.start import start
from swamp.experiments.steps.receipts import is_current, perform
from swamp.experiments.store import CODE
from swamp.experiments.template import template_folder
from swamp.experiments.watching.overview import Overview
from swamp.experiments.watching.progress import Progress
from swamp.io.atomic import atomic_write, check_writable, write_text


def run(
    config: Mapping[str, Any] | str | os.PathLike[str], cores: int | None = None, *, progress: bool = True
) -> Results:
    """Run a config's experiments, as `snakemake` would in the working folder, and give their results.

    Only the trials that `results/NAME` lacks are computed. Tables and figures are written to `figures/NAME` as well.

    Parameters
    ----------
    config : mapping or path
        A config, or its YAML or JSON file. Where that names a solver, an ensemble, a prior, a channel or a metric,
        a mapping may hold the function or the class itself.
    cores : int, optional
        How many trials run at once; by default, one for each core.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    Results

    Raises
    ------
    ValueError
        For mistakes in the config, before any trial, naming their keys.
    RuntimeError
        If another run is working in the folder, or if an instance could not be drawn. Finished trials stay stored.
    """
    cores = cpu_count() if cores is None else cores
    check_count("cores", cores)
    with _own_modules() as staged, contextlib.ExitStack() as stack:
        given = Namer(staged).plain(config) if isinstance(config, Mapping) else _read(Path(config))
        stack.enter_context(imported_afresh())
        look_again()
        planned = Run(given, Path("config") if _is_workflow_folder() else template_folder() / "config")
        results = planned.results_folder
        check_writable(results)
        with hold(results):
            for file in staged.iterdir():
                with atomic_write(results / CODE / file.name) as copy:
                    copy.write(file.read_bytes())
            if isinstance(config, Mapping):
                write_text(results / "config.json", json.dumps(given, indent=2) + "\n")
            start(planned, cores)
            experiments = {name: Progress(plan, planned.plan_file(name)) for name, plan in planned.plans.items()}
            _simulate(planned, experiments, cores, progress)
            _finish(planned)
            found = Results(results)
    for line in [*Overview(experiments, cores, 1, 0).failures(), *(f"Warning: {text}" for text in found.warnings)]:
        print(line, file=sys.stderr)
    return found


def _read(path: Path) -> dict[str, Any]:
    return with_files_beside(read_file(path), path.parent)


def _is_workflow_folder() -> bool:
    """Whether Snakemake would take its presets from here."""
    return Path("workflow/rules/simulate.smk").is_file() and Path("config").is_dir()


@contextlib.contextmanager
def _own_modules() -> Iterator[Path]:
    """A folder for the modules that stand for the mapping's objects, which can be imported for this run alone."""
    before = list(sys.path)
    with tempfile.TemporaryDirectory() as folder:
        sys.path[:0] = [folder, os.getcwd()]
        try:
            yield Path(folder)
        finally:
            sys.path[:] = before
            for name in [name for name in sys.modules if name.startswith(PREFIX)]:
                del sys.modules[name]


def _simulate(planned: Run, experiments: dict[str, Progress], cores: int, shown: bool) -> None:
    """Compute the missing trials of all experiments together, round by round."""
    log, waiting = planned.results_folder / "logs" / "trials.log", dict(experiments)
    log.parent.mkdir(exist_ok=True)
    is_idle = all(each.tally().is_complete() for each in experiments.values())
    bar = tqdm(desc=planned.config.name, unit=" trials", smoothing=0, disable=is_idle or not shown)
    with bar, log.open("ab") as printed, Pool(cores, printed) as pool:
        while waiting:
            bar.total = bar.n + sum(each.tally().left + each.tally().to_come for each in waiting.values())
            failures: dict[Path, str] = {}
            for timing in (False, True):
                batches = [
                    (each.plan, batch)
                    for each in waiting.values()
                    if each.plan["timing"] == timing
                    for batch, _ in each.batches_left()
                ]
                jobs = {planned.results_folder / batch["path"]: job_of(plan, batch) for plan, batch in batches}
                failures |= pool.run(jobs.items(), alone=timing, on_row=bar.update)
            if failures:
                raise RuntimeError(f"{describe_failures(failures)}\nSee {log} for more.")
            for name, each in list(waiting.items()):
                if is_last(each.plan):
                    del waiting[name]
                else:
                    perform(refine_step(planned, name, each.number + 1))
                each.refresh()
        bar.total = bar.n


def _finish(planned: Run) -> None:
    """Make the tables, and all that follows from them, unless they are current."""
    with quietly():
        for step in [
            *(aggregate_step(planned, name) for name in planned.plans),
            *page_sources(planned),
            page_step(planned),
        ]:
            if not is_current(step):
                perform(step)
