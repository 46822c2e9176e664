"""One batch's file, from the rows that are stored already to its last new one.

Nothing here may import NumPy: trials run in the workers, and the process that stores their rows starts at once.
"""

import contextlib
from pathlib import Path
from statistics import median

from swamp.experiments.records import CellProblem, Job, Row
from swamp.experiments.running.reuse import is_reusable, related_rows, wanted_rows
from swamp.experiments.store import file_checksum, write_document


class BatchWriter:
    """Gathers the rows of `job` for the file `output`. With `redo`, no stored row is taken."""

    def __init__(self, job: Job, output: Path, redo: bool = False) -> None:
        check_files(job["problem"])
        self.job, self.output, self._wanted = job, output, wanted_rows(job)
        self._rows: dict[tuple[str, int], Row] = {
            (key, row["trial"]): row | {"solver": key}
            for key, row in ([] if redo else related_rows(job, output.parent))
            if is_reusable(job, key, row)
        }
        self._saved = len(self._rows)
        self._drawing: list[float] = []

    def missing(self) -> list[tuple[int, str]]:
        """The trial and the solver's key of each row that has to be computed, trial by trial."""
        pairs = [(trial, key) for key, trial in self._wanted if (key, trial) not in self._rows]
        return sorted(pairs, key=lambda pair: pair[0])

    def add(self, row: Row, drawing_seconds: float | None = None) -> None:
        """Take a new row, and the time of drawing its instance if that was done for it."""
        self._rows[row["solver"], row["trial"]] = row
        if drawing_seconds is not None:
            self._drawing.append(drawing_seconds)

    def is_complete(self) -> bool:
        """Whether no row is missing."""
        return len(self._rows) == len(self._wanted)

    def save(self) -> None:
        """Write the file if it is complete, or else keep the rows so far beside it, for a later job to resume from."""
        partial, rows = self.output.with_suffix(".partial.json"), self._rows
        content = {**self.job, "rows": [rows[pair] for pair in self._wanted if pair in rows]}
        if self._drawing:
            content["drawing_seconds"] = median(self._drawing)
        if self.is_complete():
            write_document(self.output, content)
            with contextlib.suppress(OSError):
                partial.unlink()
        elif len(rows) > self._saved:
            write_document(partial, content)
        self._saved = len(rows)


def check_files(problem: CellProblem) -> None:
    """Raise a ValueError unless the files that a problem reads are those that it was planned with."""
    for path, checksum in problem["files"].items():
        if file_checksum(Path(path)) != checksum:
            raise ValueError(f"{path} has changed since these trials were planned; run the workflow again")


def run_job(job: Job, output: Path) -> None:
    """Write one batch from this very process, with no time limit and no guard against a crash. For tests of solvers."""
    from swamp.experiments.running.worker import compute

    writer = BatchWriter(job, output)
    for row, drawing_seconds in compute(job, writer.missing()):
        writer.add(row, drawing_seconds)
    writer.save()
