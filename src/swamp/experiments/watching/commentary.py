"""What the console says before, during and after a run. The logger plugin decides when, and draws it."""

import contextlib
import csv
import heapq
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path

from swamp.experiments.planning.history import FINISHED, keep_replaced_run
from swamp.experiments.records import Step
from swamp.experiments.running.dispatch import Dispatcher
from swamp.experiments.store import read_document, table_paths
from swamp.experiments.watching.overview import Overview
from swamp.experiments.watching.words import duration, plural


class Commentary:
    """Follows the `steps` that Snakemake was asked for, which the rules add as it builds its graph of jobs."""

    def __init__(self, dispatcher: Dispatcher) -> None:
        self.dispatcher, self.run, self.cores, self.dry = dispatcher, dispatcher.run, dispatcher.cores, dispatcher.dry
        self.steps: list[Step] = []

    @cached_property
    def overview(self) -> Overview:
        """The experiments that the steps need."""
        needed = {name for step in self.steps for name in step["experiments"]}
        experiments = {name: self.dispatcher.progress(name) for name in self.run.plans if name in needed}
        return Overview(experiments, self.cores, self.run.config.threads, steps=0)

    def notice(self, outputs: Iterable[str]) -> None:
        """Take in what the jobs with these outputs have stored so far."""
        for pack in filter(None, map(self.dispatcher.pack_of_marker, outputs)):
            for progress in self.overview.experiments.values():
                progress.notice(pack["jobs"])

    def expect(self, jobs: int) -> None:
        """Take in how many jobs Snakemake has left, its target among them."""
        self.overview.steps = max(jobs - 1, 0)

    def cost(self) -> Iterator[str]:
        """The trials to do, their time and memory, and why stored ones are computed again."""
        overview, tallies = self.overview, self.overview.tallies().values()
        if not tallies:
            return
        left, done = sum(tally.left for tally in tallies), sum(tally.done for tally in tallies)
        to_come = sum(tally.to_come for tally in tallies)
        more = f", and about {to_come:,} more as refinement goes" * any(tally.refining for tally in tallies)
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
        for name in self.overview.experiments:
            about = table_paths(self.run.results_folder, self.run.figures_folder, name)["about"]
            with contextlib.suppress(OSError, ValueError):  # as after --until simulate
                yield from (f"Warning: {warning}" for warning in read_document(about).get("warnings", []))
        outputs = {Path(path) for step in self.steps for path in step["outputs"]}
        if (scorecard := self.run.figures_folder / "scorecard.csv") in outputs and scorecard.is_file():
            with scorecard.open(encoding="utf-8", newline="") as file:
                verdicts = Counter(row["verdict"] for row in csv.DictReader(file))
            if tally := ", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common()):
                yield f"Scorecard: {tally} ({scorecard.with_suffix('.md')})."
        if any(path.suffix == ".png" for path in outputs):
            page = self.run.figures_folder / "index.html"
            yield f"The figures are in {page.parent}/" + (f"; open {page} to explore them." if page in outputs else ".")

    def interruption(self) -> Iterator[str]:
        """After a run that did not."""
        for progress in self.overview.experiments.values():
            progress.refresh()
        yield from self.overview.failures()
        yield f"Stopped at {self.overview.total()}. Run the same command to resume."

    def _peak_mb(self) -> int:
        """The requests of the largest jobs that can run at once."""
        at_once = max(self.cores // self.run.config.threads, 1)
        return sum(heapq.nlargest(at_once, [pack["memory_mb"] for pack in list(self.dispatcher.packs.values())]))
