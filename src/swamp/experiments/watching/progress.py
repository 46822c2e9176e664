"""One experiment's trials: those stored, those left, and the time that they will take."""

import threading
from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from swamp.experiments.planning.batches import job_of
from swamp.experiments.planning.history import is_last, latest_round
from swamp.experiments.records import Batch, Plan
from swamp.experiments.rows import solver_at, succeeded
from swamp.experiments.running.reuse import is_reusable, is_same_code, related_rows, stored_batch
from swamp.experiments.watching.forecast import trials_to_come

_FILE_SECONDS = 2e-3  # to store a batch
_ROW_SECONDS = 2e-4  # to score an estimate, and to pass its row on
_DRAWING = -1  # stands for the drawing of instances, among the solvers' places


class Failure(NamedTuple):
    """Why a solver gave no estimate."""

    label: str
    status: str
    error: str


class Tally(NamedTuple):
    """Counts of trials, one for each solver and instance."""

    done: int
    left: int
    outdated: int  # of those left, the ones that other code has computed
    batches: int  # that are left
    seconds: float  # of one core, for all that is left
    measured: bool  # whether stored timings went into that
    refining: bool  # whether further rounds may add trials
    to_come: int  # about so many

    def is_complete(self) -> bool:
        """Whether no batch is left or to come."""
        return not (self.batches or self.refining)

    def left_text(self) -> str:
        """The trials left, with a plus sign where refinement may add more."""
        return f"{self.left:,}{'+' * self.refining}"


class _State(NamedTuple):
    written: bool
    left: dict[int, int]  # by solver
    outdated: int
    failures: Counter[Failure]
    outcomes: dict[int, set[bool]]  # by solver


class Progress:
    """Follows an experiment from its first `plan`, stored as `file`. With `redo`, stored trials are to run again.

    The console's thread and the one that hands out jobs both use it.
    """

    def __init__(self, plan: Plan, file: Path, redo: bool = False) -> None:
        self.number, self.plan, self._file, self._results = 0, plan, file, file.parents[2]
        self._states: dict[int, _State] = {}  # by the batch's place in the plan
        self._places: dict[Path, list[int]] = defaultdict(list)
        self._timings: dict[tuple[int, int], dict[int, float]] = defaultdict(dict)  # by cell and solver, then batch
        self._old: dict[int, int | None] | None = {} if redo else None  # the date of each batch's file at first
        self._tally: Tally | None = None
        self._lock = threading.RLock()
        self._follow_rounds()
        self.first_number = self.number

    def refresh(self) -> None:
        """Take in all that has been stored since."""
        with self._lock:
            for place in [place for place, state in self._states.items() if not state.written]:
                self._survey(place)
            self._follow_rounds()

    def notice(self, files: Iterable[str]) -> None:
        """Take in what a job has saved of these files, which it works on in this order."""
        with self._lock:
            for file in files:
                places = [place for place in self._places.get(Path(file), []) if not self._states[place].written]
                for place in places:
                    self._survey(place)
                if not all(self._states[place].written for place in places):
                    return

    def failures(self) -> Counter[Failure]:
        """The stored trials that raised or passed their time limit."""
        with self._lock:
            return Counter(failure for state in self._states.values() for failure in state.failures.elements())

    def is_measured(self) -> bool:
        """Whether every solver has stored timings."""
        with self._lock:
            return {solver for _, solver in self._timings} >= set(range(len(self.plan["solvers"])))

    def batches_left(self) -> list[tuple[Batch, float]]:
        """Those whose files are absent or not whole, each with the seconds that it should take."""
        with self._lock:
            rates = self._rates()
            return [
                (batch, _FILE_SECONDS + self._seconds(batch["cell"], self._states[place].left, rates))
                for place, batch in enumerate(self.plan["batches"])
                if not self._states[place].written
            ]

    def tally(self) -> Tally:
        """The counts and the cost."""
        with self._lock:
            if self._tally is None:
                states, batches, rates = self._states.values(), self.batches_left(), self._rates()
                planned = sum(stop - batch["first"] for batch in self.plan["batches"] for _, stop in batch["members"])
                left = sum(sum(state.left.values()) for state in states)
                to_come = self._to_come()
                seconds = sum(seconds for _, seconds in batches)
                seconds += sum(count * self._seconds(cell, {solver: 1}, rates) for (cell, solver), count in to_come)
                self._tally = Tally(
                    *(planned - left, left, sum(state.outdated for state in states), len(batches)),
                    *(seconds, bool(rates), not is_last(self.plan), round(sum(count for _, count in to_come))),
                )
            return self._tally

    def _to_come(self) -> list[tuple[tuple[int, int], float]]:
        if is_last(self.plan):
            return []
        outcomes: dict[tuple[int, int], set[bool]] = defaultdict(set)
        for place, state in self._states.items():
            for solver, seen in state.outcomes.items():
                outcomes[self.plan["batches"][place]["cell"], solver] |= seen
        return list(trials_to_come(self.plan, outcomes).items())

    def _follow_rounds(self) -> None:
        self.number, self.plan = latest_round(self._file, (self.number, self.plan))
        self._tally = None
        for place in range(len(self._states), len(self.plan["batches"])):
            self._places[self._results / self.plan["batches"][place]["path"]].append(place)
            self._survey(place)

    def _survey(self, place: int) -> None:
        plan, batch = self.plan, self.plan["batches"][place]
        job, file = job_of(plan, batch), self._results / batch["path"]
        stored = stored_batch(job, file)
        rows = [(row["solver"], row) for row in stored["rows"]] if stored else list(related_rows(job, file.parent))
        counts = self._old is None or self._is_renewed(place, file, self._old)
        state = _State(bool(stored) and counts, {}, 0, Counter(), {})
        for index, stop in batch["members"]:
            solver = solver_at(plan, batch["cell"], index)
            own = [row for key, row in rows if key == solver["key"] and row["trial"] < stop]
            done = {row["trial"]: row for row in own if counts and (stored or is_reusable(job, solver["key"], row))}
            outdated = {row["trial"] for row in own if not is_same_code(solver["key"], row)} - done.keys()
            state = state._replace(outdated=state.outdated + len(outdated))
            state.left[index] = stop - batch["first"] - len(done)
            state.failures.update(
                Failure(solver["label"], row["status"], row["error"])
                for row in done.values()
                if row["status"] in ("error", "timeout")
            )
            if plan["refine"]:
                state.outcomes[index] = {succeeded(row, plan["success"]) for row in done.values()}
            if seconds := sorted(row["seconds"] for row in own if row["status"] != "error"):
                # The longest counts as the next, since a worker's first trial may have waited for imports.
                self._timings[batch["cell"], index][place] = fmean([*seconds[:-1], seconds[-2:][0]])
        if stored and "drawing_seconds" in stored:
            self._timings[batch["cell"], _DRAWING][place] = stored["drawing_seconds"]
        self._states[place], self._tally = state, None

    @staticmethod
    def _is_renewed(place: int, file: Path, old: dict[int, int | None]) -> bool:
        date = file.stat().st_mtime_ns if file.exists() else None
        return old.setdefault(place, date) != date

    def _rates(self) -> dict[int, float]:
        """For each solver with stored timings, how they compare with what its cells' sizes suggest."""
        measured, guessed = defaultdict[int, float](float), defaultdict[int, float](float)
        for (cell, solver), timings in self._timings.items():
            measured[solver] += sum(timings.values()) / len(timings)
            guessed[solver] += self._guess(cell, solver)
        return {solver: measured[solver] / guessed[solver] for solver in measured if guessed[solver]}

    def _guess(self, index: int, solver: int) -> float:
        cell = self.plan["cells"][index]
        if solver == _DRAWING:
            return cell.get("drawing_seconds", 0)
        return cell["seconds"][cell["solvers"].index(solver)] if "seconds" in cell else 1.0

    def _seconds(self, cell: int, trials: dict[int, int], rates: dict[int, float]) -> float:
        """The time to compute this many of a cell's trials for each solver."""
        seconds = _ROW_SECONDS * sum(trials.values())
        for solver, count in (trials | {_DRAWING: max(trials.values())}).items():
            timings = self._timings.get((cell, solver))
            each = sum(timings.values()) / len(timings) if timings else self._guess(cell, solver) * rates.get(solver, 1)
            limit = each if solver == _DRAWING else self.plan["solvers"][solver]["settings"].get("time_limit", each)
            seconds += count * min(each, limit)
        return seconds
