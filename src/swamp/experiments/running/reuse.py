"""Which of a job's rows are already stored in its cell's folder."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from swamp.experiments.records import BatchFile, Job, Row, Settings
from swamp.experiments.store import read_document


def wanted_rows(job: Job) -> list[tuple[str, int]]:
    """The solver's key and the trial of each row of a job, in order."""
    return [(key, trial) for key, stop in job["stops"].items() for trial in range(job["first"], stop)]


def stored_batch(job: Job, path: Path) -> BatchFile | None:
    """The job's own file, if it is whole and has every row."""
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        stored: BatchFile = read_document(path)
        if {(row["solver"], row["trial"]) for row in stored["rows"]} >= set(wanted_rows(job)):
            return stored if stored["problem"] == job["problem"] else None
    return None


def related_rows(job: Job, folder: Path) -> Iterator[tuple[str, Row]]:
    """The stored rows of the job's trials and solver settings, whatever code made them, each with the job's key."""
    for path in sorted(folder.glob("*-*.json")):
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):  # gone or damaged
            first, stop = map(int, path.name.split(".")[0].split("-"))
            if first >= max(job["stops"].values()) or stop <= job["first"]:
                continue
            stored: BatchFile = read_document(path)
            if stored["problem"] != job["problem"]:  # it was copied here from another cell
                continue
            for key, settings in job["solvers"].items():
                alike = {other for other, theirs in stored["solvers"].items() if _is_alike(settings, theirs)}
                trials = range(job["first"], job["stops"][key])
                yield from ((key, row) for row in stored["rows"] if row["solver"] in alike and row["trial"] in trials)


def is_same_code(key: str, row: Row) -> bool:
    """Whether a related row was made by the code of this key."""
    return key.partition("@")[0] == row["solver"].partition("@")[0]


def is_reusable(job: Job, key: str, row: Row) -> bool:
    """Whether a related row is what the job would compute. One that raised is tried again."""
    if row["status"] == "error" or not is_same_code(key, row):
        return False
    limit = job["solvers"][key].get("time_limit")
    return row["solver"] == key or (row["status"] != "timeout" and (limit is None or row["seconds"] <= limit))


def _is_alike(one: Settings, other: Settings) -> bool:
    return {**one, "time_limit": None} == {**other, "time_limit": None}
