"""One experiment's trials: those stored, those left, and the time that they will take."""

from collections import Counter, defaultdict, deque
from pathlib import Path
from statistics import fmean, median_low
from typing import NamedTuple

from swamp.experiments.planning.batches import job_of
from swamp.experiments.planning.history import is_last, latest_round
from swamp.experiments.records import Batch, Job, Plan, Row
from swamp.experiments.rows import lines
from swamp.experiments.running.reuse import is_reusable, is_same_code, related_rows
from swamp.experiments.store import read_document

_JOB_SECONDS = 0.8  # starting Python and loading the kernels, and Snakemake's own work for a job
_LATEST_JOBS = 9  # that tell the time around a job's trials; the first ones may have compiled for a minute
_REFINED_CELLS = 3  # about as many cells of a line get all their trials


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
    jobs: int  # that are left
    seconds: float  # of one core, for all that is left
    measured: bool  # whether stored timings went into that
    refining: bool  # whether further rounds may add trials

    def is_complete(self) -> bool:
        """Whether no job is left or to come."""
        return not (self.jobs or self.refining)

    def left_text(self) -> str:
        """The trials left, with a plus sign where refinement may add more."""
        return f"{self.left:,}{'+' * self.refining}"


class _State(NamedTuple):
    written: bool
    left: dict[int, int]  # by solver
    outdated: int
    failures: Counter[Failure]


class Progress:
    """Follows an experiment from its first `plan`, stored as `file`. With `redo`, written batches are to run again."""

    def __init__(self, plan: Plan, file: Path, redo: bool = False) -> None:
        self.plan, self._file, self._results = plan, file, file.parents[2]
        self._expected = _count(plan["batches"]) + sum(
            min(len(cells), _REFINED_CELLS) * plan["solvers"][solver]["trials"] for solver, cells in lines(plan)
        )
        if plan["refine"]:
            self._expected = min(self._expected, plan["refine"].get("budget", self._expected))
        self._states: dict[int, _State] = {}  # by the batch's place in the plan
        self._places: dict[Path, list[int]] = defaultdict(list)
        self._timings: dict[tuple[int, int], dict[int, float]] = defaultdict(dict)  # by cell and solver, then batch
        self._to_do: dict[int, dict[int, int]] = {}  # what was left of each batch at first
        self._overheads = deque([_JOB_SECONDS] * (_LATEST_JOBS // 2), _LATEST_JOBS)  # a wait in a queue included
        self._tally: Tally | None = None
        self._follow_rounds(redo)

    def notice(self, file: Path, took: float | None = None) -> None:
        """Take in what a job has saved of its file. If it has finished, it `took` so long from its submission."""
        if file.parent == self._file.parent:
            self._follow_rounds()
        for place in self._places.get(file, []):
            self._survey(place)
            if took is not None:
                self._overheads.append(max(took - self._seconds(place, self._to_do[place], rates={}), 0))

    def failures(self) -> Counter[Failure]:
        """The stored trials that raised or passed their time limit."""
        found: Counter[Failure] = Counter()
        for state in self._states.values():
            found.update(state.failures)
        return found

    def batches_left(self) -> list[Batch]:
        """Those whose jobs have yet to finish."""
        return [self.plan["batches"][place] for place, state in self._states.items() if not state.written]

    def tally(self) -> Tally:
        """The counts and the cost."""
        if self._tally is None:
            plan, rates = self.plan, self._rates()
            planned, left = _count(plan["batches"]), sum(sum(state.left.values()) for state in self._states.values())
            overhead = median_low(self._overheads)
            seconds = sum(
                overhead + self._seconds(place, state.left, rates)
                for place, state in self._states.items()
                if not state.written
            )
            if not is_last(plan) and planned:
                so_far = sum(
                    overhead + self._seconds(place, _sizes(batch), rates) for place, batch in enumerate(plan["batches"])
                )
                seconds += max(self._expected - planned, 0) * so_far / planned
            outdated, jobs = sum(state.outdated for state in self._states.values()), len(self.batches_left())
            self._tally = Tally(planned - left, left, outdated, jobs, seconds, bool(rates), not is_last(plan))
        return self._tally

    def _follow_rounds(self, redo: bool = False) -> None:
        if self.plan["refine"] and self._file.exists():
            self.plan, self._tally = latest_round(self._file)[1], None
        for place in range(len(self._states), len(self.plan["batches"])):
            self._places[self._results / self.plan["batches"][place]["path"]].append(place)
            self._survey(place, redo)
            self._to_do[place] = self._states[place].left

    def _survey(self, place: int, redo: bool = False) -> None:
        batch = self.plan["batches"][place]
        job, file = job_of(self.plan, batch), self._results / batch["path"]
        written, rows = _stored(job, file)
        left, outdated, failures = {}, 0, Counter[Failure]()
        for index, stop in batch["members"]:
            solver = self.plan["solvers"][index]
            own = [row for key, row in rows if key == solver["key"] and row["trial"] < stop]
            done = {row["trial"]: row for row in own if not redo and (written or is_reusable(job, solver["key"], row))}
            left[index] = stop - batch["first"] - len(done)
            outdated += len({row["trial"] for row in own if not is_same_code(solver["key"], row)} - done.keys())
            failures.update(
                Failure(solver["label"], row["status"], row["error"])
                for row in done.values()
                if row["status"] in ("error", "timeout")
            )
            # The lower median leaves out a job's first trial, which may have waited for imports.
            if seconds := [row["seconds"] for row in own if row["status"] != "error"]:
                self._timings[batch["cell"], index][place] = median_low(seconds)
        self._states[place], self._tally = _State(written and not redo, left, outdated, failures), None

    def _rates(self) -> dict[int, float]:
        """For each solver with stored timings, how they compare with what its cells' sizes suggest."""
        measured, guessed = defaultdict[int, float](float), defaultdict[int, float](float)
        for (cell, solver), timings in self._timings.items():
            measured[solver] += fmean(timings.values())
            guessed[solver] += self._guess(cell, solver)
        return {solver: measured[solver] / guessed[solver] for solver in measured}

    def _guess(self, index: int, solver: int) -> float:
        cell = self.plan["cells"][index]
        return cell["seconds"][cell["solvers"].index(solver)] if "seconds" in cell else 1.0

    def _seconds(self, place: int, trials: dict[int, int], rates: dict[int, float]) -> float:
        """The time to compute this many of a batch's trials for each solver."""
        cell = self.plan["batches"][place]["cell"]
        seconds = max(trials.values()) * self.plan["cells"][cell].get("drawing_seconds", 0)
        for solver, count in trials.items():
            timings = self._timings.get((cell, solver))
            each = fmean(timings.values()) if timings else self._guess(cell, solver) * rates.get(solver, 1)
            seconds += count * min(each, self.plan["solvers"][solver]["settings"].get("time_limit", each))
        return seconds


def _stored(job: Job, file: Path) -> tuple[bool, list[tuple[str, Row]]]:
    """Whether the job's file is written, and its rows if so, or else the related rows of the files beside it."""
    try:
        return True, [(row["solver"], row) for row in read_document(file)["rows"]]
    except (OSError, ValueError):
        return False, list(related_rows(job, file.parent))


def _sizes(batch: Batch) -> dict[int, int]:
    return {solver: stop - batch["first"] for solver, stop in batch["members"]}


def _count(batches: list[Batch]) -> int:
    return sum(sum(_sizes(batch).values()) for batch in batches)
