"""The runs that a results folder holds. No plan and no trial is ever deleted, so each of them stays readable.

`started.json` is the latest run that began, `run.json` the latest that finished, and `runs/` has the finished runs
that others have replaced.
"""

import contextlib
from pathlib import Path

from swamp.experiments.records import Plan, RunRecord
from swamp.experiments.store import fingerprint, read_document, write_document
from swamp.io.atomic import write_text

STARTED, FINISHED, EARLIER = "started.json", "run.json", "runs"


def round_path(path: Path, number: int) -> Path:
    """The file of a round's plan, from that of any round."""
    return path.with_name(f"{path.name.partition('.')[0]}.{number}.json")


def is_last(plan: Plan) -> bool:
    """Whether no further round follows."""
    return not plan["refine"] or plan.get("settled", False)


def latest_round(path: Path, known: tuple[int, Plan] | None = None) -> tuple[int, Plan]:
    """The number and the plan of the round before the first that is absent or damaged, from the file of any round.

    The search starts at a `known` round, or else at the first.
    """
    number, plan = known or (0, _read_round(path, 0))
    with contextlib.suppress(OSError, ValueError):
        while not is_last(plan):
            number, plan = number + 1, _read_round(path, number + 1)
    return number, plan


def last_round(path: Path) -> tuple[int, Plan]:
    """As `latest_round`, from the round of this file on, where the rounds must have ended."""
    first = int(path.name.split(".")[1])
    number, plan = latest_round(path, (first, _read_round(path, first)))
    if not is_last(plan):
        raise ValueError(f"{round_path(path, number + 1)} is absent or damaged; the next run will make it again")
    return number, plan


def _read_round(path: Path, number: int) -> Plan:
    plan: Plan = read_document(round_path(path, number))
    if plan.get("format") == 1:  # which always had two rounds after the first
        plan["settled"] = number == 2
    return plan


def write_finished_run(results: Path, record: RunRecord) -> None:
    """Store the record of a run whose trials are all stored, naming the last round of each plan."""
    plans = {
        name: round_path(Path(path), last_round(results / path)[0]).as_posix() for name, path in record["plans"].items()
    }
    write_document(results / FINISHED, {**record, "plans": plans})


def open_run(path: Path, *names: str) -> tuple[Path, RunRecord]:
    """A run's results folder and its record: the file `path`, or the first of `names` in the folder `path`."""
    file = path if path.is_file() else next((path / name for name in names if (path / name).is_file()), None)
    if file is None and (path / STARTED).is_file():
        raise ValueError(f"no run in {path} has finished; `swamp status {path}` says how far it is")
    if file is None:
        raise ValueError(f"{path} has no {FINISHED}, so it is not the results folder of a run")
    record: RunRecord = read_document(file)
    if "plans" not in record:
        raise ValueError(f"{file} is not the record of a run")
    is_earlier = file.name not in (STARTED, FINISHED) and file.resolve().parent.name == EARLIER
    return file.resolve().parents[1] if is_earlier else file.parent, record


def is_same_trials(one: RunRecord, other: RunRecord) -> bool:
    """Whether two runs have the same experiments, whichever rounds their records name."""
    first, second = ({round_path(Path(path), 0) for path in record["plans"].values()} for record in (one, other))
    return first == second


def is_latest(results: Path, record: RunRecord) -> bool:
    """Whether no run with other trials or figures has started in the folder since this one."""
    started = read_document(results / STARTED) if (results / STARTED).is_file() else record
    return is_same_trials(record, started) and record["layouts"] == started["layouts"]


def keep_replaced_run(results: Path, new: RunRecord, write: bool = True) -> Path | None:
    """Copy the finished run's record to `runs/` if `new` has other trials, and give the copy's path."""
    try:
        old = read_document(results / FINISHED)
    except (OSError, ValueError):
        return None
    if is_same_trials(old, new):
        return None
    path = results / EARLIER / f"{old['swamp_version']}-{fingerprint(old['plans'])}.json"
    if write:
        write_text(path, (results / FINISHED).read_text(encoding="utf-8"))
    return path
