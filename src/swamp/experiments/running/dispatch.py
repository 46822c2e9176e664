"""A run's missing batches as jobs for Snakemake, round by round.

Snakemake deletes a job's output before it starts, so that is an empty marker, and never a cell's file. A job on a
cluster reads the workflow again, by which time others have finished, so its list of batches, its pack, is stored.
Packs and markers serve one run of Snakemake alone: their names never recur, and the next run removes them.
"""

import math
import os
from pathlib import Path

from swamp.experiments.planning.batches import job_of
from swamp.experiments.planning.history import is_last
from swamp.experiments.planning.packing import share_out
from swamp.experiments.planning.resources import memory_mb, runtime_minutes
from swamp.experiments.planning.run import Run
from swamp.experiments.records import Job, Pack
from swamp.experiments.store import read_document, write_document
from swamp.experiments.watching.progress import Progress

JOBS = "jobs"  # the folder of the packs and markers, in the results folder
_MORE_MEMORY, _MORE_TIME = 1.5, 2  # on each retry


class Dispatcher:
    """Packs for `cores` in all. `redo` has the rules whose trials all run again, and a `dry` run stores nothing."""

    def __init__(self, run: Run, cores: int, dry: bool = False, redo: tuple[str, ...] = (), attempts: int = 1) -> None:
        self.run, self.cores, self.dry, self._redo, self._attempts = run, cores, dry, redo, attempts
        self.session = os.urandom(4).hex()
        self.packs: dict[str, Pack] = {}
        self._progress: dict[str, Progress] = {}
        self._rounds: dict[tuple[str, int], list[str]] = {}
        self._pack_of: dict[str, str] = {}  # by a batch's path, which two experiments may share

    def rule(self, experiment: str) -> str:
        """The rule that runs an experiment's trials."""
        return "time" if self.run.plans[experiment]["timing"] else "simulate"

    def is_redone(self, experiment: str) -> bool:
        """Whether its stored trials are computed again."""
        return self.rule(experiment) in self._redo

    def progress(self, experiment: str) -> Progress:
        """What is stored of an experiment."""
        if experiment not in self._progress:
            plan, file = self.run.plans[experiment], self.run.plan_file(experiment)
            self._progress[experiment] = Progress(plan, file, self.is_redone(experiment))
        return self._progress[experiment]

    def markers(self, experiment: str, number: int) -> list[str]:
        """The markers, from the results folder, of the jobs that complete an experiment up to a stored round."""
        if (experiment, number) not in self._rounds:
            earlier = self._rounds.get((experiment, number - 1))
            if earlier is not None:
                self.progress(experiment).refresh()
            self._rounds[experiment, number] = list(dict.fromkeys([*(earlier or []), *self._pack(experiment)]))
        return [f"{JOBS}/{self.rule(experiment)}.{name}.done" for name in self._rounds[experiment, number]]

    def is_last(self, experiment: str, number: int) -> bool:
        """Whether no round follows this one, whose `markers` are known."""
        progress = self.progress(experiment)
        return number >= progress.number and is_last(progress.plan)

    def pack_file(self, name: str) -> Path:
        """Where a pack is stored."""
        return self.run.results_folder / JOBS / f"{name}.json"

    def pack(self, name: str) -> Pack:
        """A pack of this process, or on a cluster's node, of the one that submitted it."""
        if name not in self.packs:
            pack: Pack | None = read_document(file) if (file := self.pack_file(name)).is_file() else None
            if pack is None or pack["plan"] not in map(self.run.plan_path, self.run.plans):
                raise ValueError(f"{file} is not part of this run; was the config or the code edited while it ran?")
            self.packs[name] = pack
        return self.packs[name]

    def pack_of_marker(self, path: str) -> Pack | None:
        """The pack whose job has this output, if any has."""
        return self.packs.get(Path(path).stem.partition(".")[2])

    def memory_mb(self, name: str, attempt: int = 1) -> int:
        """The memory to request, which is that of the largest member."""
        return math.ceil(self.pack(name)["memory_mb"] * _MORE_MEMORY ** (attempt - 1))

    def runtime_minutes(self, name: str, attempt: int = 1) -> int:
        """The time to request, which is that of all members, up to the config's cap."""
        minutes: int = self.pack(name)["minutes"] * _MORE_TIME ** (attempt - 1)
        return min(minutes, self.run.config.max_job_minutes or minutes)

    def _pack(self, experiment: str) -> list[str]:
        """Make packs of the batches that are neither stored nor in a pack, and name all that the experiment needs."""
        config, progress = self.run.config, self.progress(experiment)
        left, threads = progress.batches_left(), 1 if self.rule(experiment) == "time" else config.threads
        new = {batch["path"]: (batch, seconds) for batch, seconds in left if batch["path"] not in self._pack_of}
        at_once = 1 if self.rule(experiment) == "time" else max(self.cores // threads, 1)
        minutes = min(config.job_minutes, (config.max_job_minutes or math.inf) / 2)  # which leaves room for a slow node
        work = {path: seconds / threads for path, (_, seconds) in new.items()}
        for paths in share_out(work, 60 * minutes, at_once, progress.is_measured()):
            name = f"{self.session}-{len(self.packs)}"
            jobs = {str(self.run.results_folder / path): job_of(progress.plan, new[path][0]) for path in paths}
            self.packs[name] = self._described(experiment, jobs, threads)
            self._pack_of |= dict.fromkeys(paths, name)
            if not self.dry:
                write_document(self.pack_file(name), self.packs[name])
        return [self._pack_of[batch["path"]] for batch, _ in left]

    def _described(self, experiment: str, jobs: dict[str, Job], threads: int) -> Pack:
        return Pack(
            jobs=jobs,
            plan=self.run.plan_path(experiment),
            modules=self.run.module_folders,
            redo=self.is_redone(experiment),
            attempts=self._attempts,
            memory_mb=max(memory_mb(job["problem"], list(job["solvers"].values()), threads) for job in jobs.values()),
            minutes=runtime_minutes(jobs.values()),
        )
