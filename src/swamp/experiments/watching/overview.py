"""A whole run's progress and cost, in words."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass

from swamp.experiments.watching.progress import Progress, Tally
from swamp.experiments.watching.words import duration, plural, table

_STEP_SECONDS = 1.5  # a job's start, or a table or a figure with the import of pandas and matplotlib
_MOST_FAILURES = 10  # kinds of failure that are listed
_BAR = 20


@dataclass
class Overview:
    """`steps` counts Snakemake's jobs that are left, and `threads` the cores that one job can use."""

    experiments: dict[str, Progress]
    cores: int
    threads: int
    steps: int

    def tallies(self) -> dict[str, Tally]:
        """Each experiment's counts."""
        return {name: progress.tally() for name, progress in self.experiments.items()}

    def core_seconds(self) -> float:
        """The work that is left."""
        return sum(tally.seconds for tally in self.tallies().values()) + self.steps * _STEP_SECONDS

    def seconds(self) -> float:
        """The time that is left, on the clock."""
        steps = self.steps * _STEP_SECONDS / max(min(self.cores, self.steps), 1)
        return steps + sum(map(self._clock_seconds, self.experiments))

    def cost(self) -> list[str]:
        """A table of the trials to do and of those stored, or nothing if all are stored."""
        rows = [
            [
                name,
                tally.left_text(),
                f"{tally.done:,}",
                duration(tally.seconds),
                "timings" if tally.measured else "sizes",
            ]
            for name, tally in self.tallies().items()
            if not tally.is_complete()
        ]
        return table([["experiment", "to do", "stored", "core time", "judged by"], *rows]) if rows else []

    def bars(self) -> dict[str, str]:
        """A line for each experiment."""
        tallies, lines = self.tallies(), {}
        width = max(map(len, tallies), default=0)
        for name, tally in tallies.items():
            bar = "#" * (_BAR * tally.done // max(tally.done + tally.left, 1))
            ending = "done" if tally.is_complete() else f"{duration(self._clock_seconds(name))} left"
            lines[name] = f"  {name:<{width}}  [{bar:.<{_BAR}}]  {_share([tally])}, {ending}"
        return lines

    def total(self) -> str:
        """One line for them all."""
        return f"{_share(list(self.tallies().values()))} trials, about {duration(self.seconds())} left"

    def failures(self) -> Iterator[str]:
        """A line for each kind of trial that raised or passed its time limit, the most frequent first."""
        found = [
            (count, name, failure)
            for name, progress in self.experiments.items()
            for failure, count in progress.failures().items()
        ]
        found.sort(key=lambda item: -item[0])
        for count, name, (label, status, error) in found[:_MOST_FAILURES]:
            what = "passed the time limit" if status == "timeout" else "raised"
            reason = f": {textwrap.shorten(error, 300)}" if error else ""
            yield f"{name}: {label} {what} in {plural(count, 'trial')}, counted as failures{reason}"
        if rest := sum(count for count, _, _ in found[_MOST_FAILURES:]):
            yield f"... and {rest:,} more; see the columns `status` and `error` of the tables"

    def _clock_seconds(self, name: str) -> float:
        """An experiment's share of the time that is left. A timing job runs alone."""
        jobs = sum(tally.batches for tally in self.tallies().values())
        busy = 1 if self.experiments[name].plan["timing"] else min(self.cores, jobs * self.threads or self.cores)
        return self.experiments[name].tally().seconds / busy


def _share(tallies: list[Tally]) -> str:
    done, left = sum(tally.done for tally in tallies), sum(tally.left for tally in tallies)
    return f"{done:,} of {done + left:,}{'+' * any(tally.refining for tally in tallies)}"
