"""A cell job: a batch of one cell's trials. Run as ``python -m swamp.experiments.running.job JOB OUTPUT THREADS``.

Nothing here may import pandas or matplotlib, which would double a job's start-up.
"""

import contextlib
import gc
import hashlib
import json
import os
import sys
import time
from collections.abc import Iterable
from pathlib import Path

from threadpoolctl import threadpool_limits

from swamp.experiments.running.trial import run_trial
from swamp.experiments.store import Record, read_document, write_document

_SAVE_EVERY = 10  # seconds of work that a killed job can lose, beyond the trial in progress


def run_job(job: Record, output: Path, threads: int = 1) -> None:
    """Write the rows of this job, computing only those that no other file of the cell holds."""
    for path, checksum in job["problem"]["files"].items():
        if file_checksum(Path(path)) != checksum:
            raise ValueError(f"{path} has changed since this job was planned; run the workflow again")
    wanted = [(key, trial) for key, stop in job["stops"].items() for trial in range(job["first"], stop)]
    rows = _stored_rows(output.parent, set(wanted))
    missing: dict[int, Record] = {}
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


def file_checksum(path: Path) -> str:
    """The SHA-256 of a file that a problem reads."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _stored_rows(folder: Path, wanted: set[tuple[str, int]]) -> dict[tuple[str, int], Record]:
    """Rows from earlier batches of this cell. A solver's key covers its code and options, so none is stale."""
    rows, trials = {}, {trial for _, trial in wanted}
    for path in sorted(folder.glob("*-*.json")):
        with contextlib.suppress(OSError, ValueError):  # gone or damaged: its rows are computed again
            if not trials.isdisjoint(range(*map(int, path.name.split(".")[0].split("-")))):
                stored = {(row["solver"], row["trial"]): row for row in read_document(path)["rows"]}
                rows.update({key: row for key, row in stored.items() if key in wanted and not row["error"]})
    return rows


def _run_trials(problem: Record, missing: dict[int, Record], threads: int) -> Iterable[list[Record]]:
    # One BLAS thread a trial keeps a job within its threads, and its numbers the same for any count.
    # The variables reach worker processes, and libraries that are loaded later.
    os.environ.update(dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"], "1"))
    with threadpool_limits(1):
        if min(threads, len(missing)) <= 1:
            yield from (run_trial(problem, *task) for task in missing.items())
        else:
            from joblib import Parallel, delayed

            tasks = (delayed(run_trial)(problem, *task) for task in missing.items())
            yield from Parallel(threads, return_as="generator_unordered")(tasks)


if __name__ == "__main__":
    try:
        run_job(json.loads(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]))
    except OSError as error:
        sys.exit(f"swamp: {error}")
    gc.freeze()  # spares the interpreter a last walk over numba's objects
