"""What the console says before, during and after a run. The logger plugin decides when, and draws it."""

import csv
import heapq
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path

from swamp.experiments.planning.history import FINISHED, keep_replaced_run
from swamp.experiments.planning.run import Run
from swamp.experiments.records import Step
from swamp.experiments.watching.overview import Overview
from swamp.experiments.watching.progress import Progress
from swamp.experiments.watching.words import duration, plural


class Commentary:
    """Follows the `steps` that Snakemake was asked for, which the rules add as it builds its graph of jobs.

    `redo` says that every simulation is forced to run again.
    """

    def __init__(self, run: Run, cores: int, dry: bool, redo: bool) -> None:
        self.run, self.cores, self.dry, self.redo = run, cores, dry, redo
        self.steps: list[Step] = []

    @cached_property
    def overview(self) -> Overview:
        """The experiments that the steps need."""
        run, needed = self.run, {name for step in self.steps for name in step["experiments"]}
        names = [name for name in run.plans if name in needed]
        experiments = {name: Progress(run.plans[name], run.plan_file(name), self.redo) for name in names}
        return Overview(experiments, self.cores, run.config.threads, steps=0)

    def notice(self, files: Iterable[str], took: float | None = None) -> None:
        """Take in the outputs of a job that is running, or that has finished and `took` so many seconds."""
        for file in map(Path, files):
            for progress in self.overview.experiments.values():
                progress.notice(file, took)

    def expect(self, jobs: int) -> None:
        """Take in how many jobs Snakemake has left, its target among them."""
        self.overview.steps = max(jobs - 1 - sum(tally.jobs for tally in self.overview.tallies().values()), 0)

    def cost(self) -> Iterator[str]:
        """The trials to do, their time and memory, and why stored ones are computed again."""
        overview, tallies = self.overview, self.overview.tallies().values()
        if not tallies:
            return
        left, done = sum(tally.left for tally in tallies), sum(tally.done for tally in tallies)
        more = ", and more as refinement goes" * any(tally.refining for tally in tallies)
        yield f"{self.run.config.name}: {plural(left, 'trial')} to do{more}; {done:,} already stored."
        yield from overview.cost()
        memory = f", with a peak memory of at most {peak / 1e3:,.1f} GB" if (peak := self._peak_mb()) else ""
        yield (
            f"About {duration(overview.core_seconds())} of core time: "
            f"{duration(overview.seconds())} on {plural(self.cores, 'core')}{memory}."
        )
        if outdated := sum(tally.outdated for tally in tallies):
            yield f"The code behind {plural(outdated, 'stored trial')} has changed, so they are computed again."
            results = self.run.results_folder
            if kept := keep_replaced_run(results, self.run.record, write=False):
                record = results / FINISHED if self.dry else kept
                yield f"None is deleted: `swamp replot {record} -o FOLDER` draws the last finished run."

    def outcome(self) -> Iterator[str]:
        """After a run that succeeded: the trials that failed, the scorecard's tally and where the figures are."""
        yield from self.overview.failures()
        outputs = {Path(step["output"]) for step in self.steps}
        if (scorecard := self.run.figures_folder / "scorecard.csv") in outputs and scorecard.is_file():
            with scorecard.open(encoding="utf-8", newline="") as file:
                verdicts = Counter(row["verdict"] for row in csv.DictReader(file))
            tally = ", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common())
            yield f"Scorecard: {tally} ({scorecard.with_suffix('.md')})."
        if any(path.suffix == ".png" for path in outputs):
            page = self.run.figures_folder / "index.html"
            yield f"The figures are in {page.parent}/" + (f"; open {page} to explore them." if page in outputs else ".")

    def interruption(self) -> Iterator[str]:
        """After a run that did not."""
        yield from self.overview.failures()
        yield f"Stopped at {self.overview.total()}. Run the same command to resume."

    def _peak_mb(self) -> int:
        """The requests of the largest jobs that can run at once."""
        batches = {batch["path"] for each in self.overview.experiments.values() for batch in each.batches_left()}
        at_once = max(self.cores // self.run.config.threads, 1)
        return sum(heapq.nlargest(at_once, (self.run.memory_mb(path, attempt=1) for path in batches)))
