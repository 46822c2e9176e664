"""A cell job: a batch of one cell's trials.

Nothing here may import pandas or matplotlib, which would double a job's start-up.
"""

import contextlib
import os
import time
from collections.abc import Iterable
from pathlib import Path

from threadpoolctl import threadpool_limits

from swamp.experiments.records import CellProblem, Job, Row, Settings
from swamp.experiments.running.reuse import is_reusable, related_rows, wanted_rows
from swamp.experiments.running.trial import run_trial
from swamp.experiments.store import file_checksum, write_document

_SAVE_EVERY = 10  # seconds of work that a killed job can lose, beyond the trial in progress


def run_job(job: Job, output: Path, threads: int = 1) -> None:
    """Write the rows of this job, computing only those that no other file of the cell holds."""
    check_files(job["problem"])
    wanted = wanted_rows(job)
    rows: dict[tuple[str, int], Row] = {
        (key, row["trial"]): row | {"solver": key}
        for key, row in related_rows(job, output.parent)
        if is_reusable(job, key, row)
    }
    missing: dict[int, dict[str, Settings]] = {}
    for key, trial in wanted:
        if (key, trial) not in rows:
            missing.setdefault(trial, {})[key] = job["solvers"][key]
    with contextlib.suppress(OSError):  # on a full disk, the error to show is the one that names the output
        os.write(1, f"reusing {len(rows)} rows, computing {len(wanted) - len(rows)}\n".encode())

    partial, saved = output.with_suffix(".partial.json"), time.monotonic()
    for new_rows in _run_trials(job["problem"], missing, threads):
        rows.update({(row["solver"], row["trial"]): row for row in new_rows})
        if time.monotonic() - saved > _SAVE_EVERY:
            write_document(partial, {**job, "rows": list(rows.values())})
            saved = time.monotonic()
    write_document(output, {**job, "rows": [rows[key] for key in wanted]})
    partial.unlink(missing_ok=True)


def check_files(problem: CellProblem) -> None:
    """Raise a ValueError unless the files that a problem reads are those that it was planned with."""
    for path, checksum in problem["files"].items():
        if file_checksum(Path(path)) != checksum:
            raise ValueError(f"{path} has changed since these trials were planned; run the workflow again")


def _run_trials(problem: CellProblem, missing: dict[int, dict[str, Settings]], threads: int) -> Iterable[list[Row]]:
    # One BLAS thread a trial keeps a job within its threads, and its numbers the same for any count.
    # The variables reach worker processes, and libraries that are loaded later.
    os.environ.update(dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"], "1"))
    with threadpool_limits(1):
        if any("time_limit" in settings for solvers in missing.values() for settings in solvers.values()):
            from swamp.experiments.running.time_limit import run_limited

            yield from run_limited(problem, missing, threads)
        elif min(threads, len(missing)) <= 1:
            yield from (run_trial(problem, *task) for task in missing.items())
        else:
            from joblib import Parallel, delayed

            tasks = (delayed(run_trial)(problem, *task) for task in missing.items())
            yield from Parallel(threads, return_as="generator_unordered")(tasks)
