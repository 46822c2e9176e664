"""A user's own matrix."""

import logging
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from swamp.checks import unknown
from swamp.io.read import read_matrix


def from_file(
    rng: np.random.Generator, m: int, n: int, *, path: Path, variable: str | None = None, rows: str = "random"
) -> Any:
    """M rows of the matrix in a file: a new "random" choice for each trial, or its "first" rows."""
    matrix = _read(path, variable)
    chosen = np.sort(rng.choice(matrix.shape[0], m, replace=False)) if rows == "random" else np.arange(m)
    return matrix[chosen]


def _read(path: Path, variable: str | None) -> Any:
    status = Path(path).stat()
    return _read_once(str(path), variable, status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=2)
def _read_once(path: str, variable: str | None, *stamp: int) -> Any:
    table = read_matrix(Path(path), variable=variable)
    for note in table.notes:  # planning reads the file first, so a guess shows before any job
        logging.getLogger(__name__).warning("Note: %s. An experiment takes no flag, so give it a .npy file.", note)
    return table.values


def _shape(path: Path, variable: str | None = None, rows: str = "random") -> tuple[int, int]:
    if rows not in ("random", "first"):
        raise ValueError(unknown("choice of rows", rows, ["random", "first"]))
    m, n = _read(path, variable).shape
    return m, n


def _sparse_entries(path: Path, variable: str | None = None, rows: str = "random") -> int:
    return int(getattr(_read(path, variable), "nnz", 0))


# Planning asks for these: the matrix sets N and the largest M, and its storage the job's memory.
vars(from_file).update(shape=_shape, sparse_entries=_sparse_entries)
