"""What `swamp status` says."""

from collections.abc import Iterator
from pathlib import Path
from typing import cast

from swamp.experiments.planning.history import EARLIER, FINISHED, STARTED, is_latest, open_run, round_path
from swamp.experiments.running.lock import is_locked
from swamp.experiments.store import read_document
from swamp.experiments.watching.overview import Overview
from swamp.experiments.watching.progress import Progress
from swamp.experiments.watching.words import duration, plural, table


def describe_status(path: Path) -> Iterator[str]:
    """Lines on the latest run in a results folder, or on the run with this record."""
    results, record = open_run(path, STARTED, FINISHED)
    files = {name: round_path(results / plan, 0) for name, plan in record["plans"].items()}
    experiments = {name: Progress(read_document(file), file) for name, file in files.items()}
    overview = Overview(experiments, record.get("cores", 1), cast(int, record["config"]["threads"]), steps=0)
    tallies, running = overview.tallies(), path.is_dir() and is_locked(results)
    complete = all(tally.is_complete() for tally in tallies.values())
    recorded = (results / FINISHED).is_file() and is_latest(results, read_document(results / FINISHED))
    if running:
        yield f"{path}: running."
    elif complete and (recorded or path.is_file()):
        yield f"{path}: finished."
    else:
        yield f"{path}: stopped before the end; run the workflow again to resume."
    rows = [["experiment", "done", "left", "raised", "timed out", "core time left"]]
    for name, tally in tallies.items():
        failures = experiments[name].failures().items()
        counts = (sum(count for kind, count in failures if kind.status == status) for status in ("error", "timeout"))
        rows.append(
            [name, f"{tally.done:,}", tally.left_text(), *(f"{count:,}" for count in counts), duration(tally.seconds)]
        )
    yield from table(rows)
    if not complete:
        overview.steps = len(record["plans"]) + len(record["layouts"])
        yield f"{overview.total()} on {plural(overview.cores, 'core')}."
    yield from overview.failures()
    if earlier := sorted((results / EARLIER).glob("*.json")):
        yield f"{results / EARLIER} keeps {plural(len(earlier), 'earlier run')}; `swamp replot` takes any file there."
