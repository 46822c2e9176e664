"""A job of the workflow: ``python -m swamp.experiments.running PACK THREADS ATTEMPT``.

PACK is the file that lists its batches. What the solvers print goes to the standard output, which is the job's log.
"""

import signal
import sys
from pathlib import Path

from swamp.experiments.records import Pack
from swamp.experiments.running.pool import Pool, describe_failures
from swamp.experiments.running.reuse import stored_batch
from swamp.experiments.store import read_document


def main(file: str, threads: str, attempt: str) -> None:
    """Run a pack's batches that are not stored yet. One that fails does not keep the others from running."""
    for stop in (signal.SIGINT, signal.SIGTERM):  # the rows so far are saved on the way out
        signal.signal(stop, lambda number, _: sys.exit(128 + number))
    try:
        pack: Pack = read_document(Path(file))
        sys.path += pack["modules"]
        jobs = ((Path(path), job) for path, job in pack["jobs"].items())
        left = ((path, job) for path, job in jobs if pack["redo"] or not stored_batch(job, path))
        with Pool(int(threads), sys.stdout.buffer, may_retry=int(attempt) < pack["attempts"]) as pool:
            failures = pool.run(left, pack["redo"])
    except (OSError, ValueError) as error:  # to the console, since a full disk would leave the log empty
        sys.exit(f"swamp: {error}")
    if failures:
        sys.exit(describe_failures(failures))


if __name__ == "__main__":
    main(*sys.argv[1:])
