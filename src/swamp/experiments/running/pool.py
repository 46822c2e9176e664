"""Run batches in worker processes, and store their rows whatever a solver does.

A solver that crashes or passes its time limit costs one row: a new worker writes what happened, and goes on.
Each method that is not built in has workers of its own, so what it does to its process reaches no other solver.
"""

import contextlib
import itertools
import queue
import time
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, Self

from swamp.experiments.records import Job, Settings
from swamp.experiments.running.job import BatchWriter
from swamp.experiments.running.process import Loss, WorkerProcess, describe_end, is_from_outside
from swamp.experiments.watching.words import plural

_MOST_CAUSES = 10  # of failure that are listed
_SAVE_EVERY = 5  # seconds of work that a killed job can lose, beyond the trial in progress
_TICK = 0.05  # seconds between looks at the time limits
_LONGEST_GAP = 0.25  # a longer time between two looks means that we were suspended, and counts as this


def quarters(settings: Settings) -> str:
    """Which solvers may share a process: the built-in ones, or those of one own method."""
    return settings["method"] if ":" in settings["method"] else ""


def describe_failures(failures: Mapping[Path, str]) -> str:
    """A line for each cause that kept batches from finishing."""
    counts = Counter(failures.values()).most_common(_MOST_CAUSES)
    return "\n".join(f"swamp: {plural(count, 'file')} of trials could not be made: {cause}" for cause, count in counts)


@dataclass
class _Task:
    writer: BatchWriter
    wanted: deque[tuple[int, str]]  # trials and solvers' keys, all of the same quarters
    loss: Loss | None = None  # of the first of them
    repeated: bool = False  # whether the first of them has been killed from outside before

    @property
    def settings(self) -> Settings:
        return self.writer.job["solvers"][self.wanted[0][1]]


@dataclass
class _Slot:
    """One core. Only one of its workers is ever busy."""

    workers: dict[str, WorkerProcess] = field(default_factory=dict)  # by quarters
    task: _Task | None = None
    counting: bool = False
    spent: float = 0  # of the running solver's time limit


class Pool:
    """Workers for `size` trials at once, which print to `log`.

    A solver that runs out of memory fails its batch, for a job with more to take up: a row of that would depend on
    the machine. But a user's own may be at fault itself, and so gets a row unless the job `may_retry`.
    """

    def __init__(self, size: int, log: IO[bytes] | None = None, may_retry: bool = False) -> None:
        self._slots, self._log, self._may_retry = [_Slot() for _ in range(size)], log, may_retry
        self._messages: queue.SimpleQueue[tuple[WorkerProcess, Any]] = queue.SimpleQueue()
        self._open: dict[Path, BatchWriter] = {}
        self._failures: dict[Path, str] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for slot in self._slots:
            while slot.workers:
                slot.workers.popitem()[1].end()

    def run(
        self,
        jobs: Iterable[tuple[Path, Job]],
        redo: bool = False,
        alone: bool = False,
        on_row: Callable[[], object] = lambda: None,
    ) -> dict[Path, str]:
        """Write each job's file, one trial at a time if `alone`. Gives the cause for each that failed."""
        slots, self._failures = self._slots[: 1 if alone else None], {}
        tasks = self._tasks(jobs, redo, len(slots))
        looked = saved = time.monotonic()
        try:
            while self._hand_out(tasks, slots):
                worker = message = None
                with contextlib.suppress(queue.Empty):
                    worker, message = self._messages.get(timeout=_TICK)
                now = time.monotonic()
                for slot in self._slots:
                    slot.spent += slot.counting * min(now - looked, _LONGEST_GAP)
                    if worker and worker in slot.workers.values() and self._receive(slot, worker, message):
                        on_row()
                looked = now
                if self._messages.empty():
                    self._watch(slots)
                self._hand_out(tasks, slots)  # first, so that no worker waits for the disk
                self._save(everything=now - saved > _SAVE_EVERY)
                saved = now if now - saved > _SAVE_EVERY else saved
        finally:
            self._save(everything=True)
            self._open.clear()
        return self._failures

    def _tasks(self, jobs: Iterable[tuple[Path, Job]], redo: bool, parts: int) -> Iterator[_Task]:
        for path, job in jobs:
            try:
                writer = BatchWriter(job, path, redo)
            except (OSError, ValueError) as error:
                self._failures[path] = str(error)
                continue
            if not (missing := writer.missing()):
                writer.save()
                continue
            self._open[path] = writer
            for home in dict.fromkeys(map(quarters, job["solvers"].values())):
                wanted = [pair for pair in missing if quarters(job["solvers"][pair[1]]) == home]
                trials = [list(pairs) for _, pairs in itertools.groupby(wanted, lambda pair: pair[0])]
                for part in range(min(parts, len(trials))):
                    if path not in self._failures:
                        yield _Task(writer, deque(itertools.chain(*trials[part::parts])))

    def _hand_out(self, tasks: Iterator[_Task], slots: list[_Slot]) -> bool:
        """Whether any slot is busy afterwards."""
        for slot in slots:
            if slot.task is None and (task := next(tasks, None)):
                self._start(slot, task)
        return any(slot.task for slot in slots)

    def _start(self, slot: _Slot, task: _Task) -> None:
        slot.task, slot.counting, slot.spent, home = task, False, 0, quarters(task.settings)
        if home not in slot.workers:
            slot.workers[home] = WorkerProcess(lambda *news: self._messages.put(news), self._log)
        slot.workers[home].send([task.writer.job, list(task.wanted), task.loss])

    def _receive(self, slot: _Slot, worker: WorkerProcess, message: Any) -> bool:
        """Act on a worker's message, and say whether that gave a row."""
        task = slot.task
        if task is None or worker is not slot.workers[quarters(task.settings)]:  # an idle worker has ended
            slot.workers = {home: other for home, other in slot.workers.items() if other is not worker}
            worker.end()
        elif message is None:
            self._replace(slot, task, timed_out=False)
        elif message[0] == "clock":
            slot.counting = message[1]
        elif message[0] == "failed":
            self._abandon(slot, task, message[1])
        elif not task.loss and min(slot.spent, message[1]["seconds"]) > task.settings.get("time_limit", slot.spent):
            self._replace(slot, task, timed_out=True)
        else:
            task.writer.add(*message[1:])
            task.wanted.popleft()
            task.loss, task.repeated, slot.counting, slot.spent = None, False, False, 0
            slot.task = task if task.wanted else None
            return True
        return False

    def _watch(self, slots: list[_Slot]) -> None:
        for slot in slots:
            if task := slot.task:
                if (worker := slot.workers[quarters(task.settings)]).has_ended():
                    worker.end()  # and so its children, which lets its pipe close
                elif slot.spent > task.settings.get("time_limit", slot.spent):
                    self._replace(slot, task, timed_out=True)

    def _replace(self, slot: _Slot, task: _Task, timed_out: bool) -> None:
        """End the busy worker, and have a new one take up its task."""
        code = slot.workers.pop(quarters(task.settings)).end()
        what = f"its process {describe_end(code)}"
        if timed_out:
            task.loss = Loss("timeout", "", task.settings["time_limit"])
        elif is_from_outside(code) and not task.repeated:
            task.repeated = True
        elif task.loss:  # no solver ran this time
            return self._abandon(slot, task, f"while trial {task.wanted[0][0]} was drawn or scored, {what}")
        elif is_from_outside(code) and (self._may_retry or not quarters(task.settings)):
            return self._abandon(slot, task, f"{task.settings['method']} was at trial {task.wanted[0][0]} when {what}")
        else:
            task.loss = Loss("error", f"Crash: {what}", 0)
        return self._start(slot, task)

    def _abandon(self, slot: _Slot, task: _Task, cause: str) -> None:
        self._failures[task.writer.output] = cause
        slot.task, slot.counting = None, False

    def _save(self, everything: bool) -> None:
        for path, writer in list(self._open.items()):
            if writer.is_complete():
                del self._open[path]
            if everything or path not in self._open:
                writer.save()
