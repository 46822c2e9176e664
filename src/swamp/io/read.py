"""Read a matrix or a vector from any supported file, known by its first bytes."""

import contextlib
import zipfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.sparse import issparse

from swamp.io.arrays import check_values, refuse_variable, spell
from swamp.io.identifiers import without_identifiers
from swamp.io.lines import marked_encoding
from swamp.io.market import read_matrix_market
from swamp.io.matlab import read_matlab, read_matlab_hdf5
from swamp.io.npy import read_npy, read_npz
from swamp.io.table import FileError, Table, TextOptions
from swamp.io.text import holds_matrix_and_y, read_text

_DETECT = TextOptions()
_HDF5, _MATLAB_BANNER = b"\x89HDF", 512
_MATLAB_5 = (b"\0\1IM", b"\1\0MI")  # the version and the byte order, which end a header of 128 bytes
_REFUSED = {
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "a pickle, which is never loaded because it can run code; "
    "save it with numpy.save",
    (b"\xd0\xcf\x11\xe0",): "an .xls workbook, or one with a password; save it as plain .xlsx or CSV",
    (_HDF5,): "plain HDF5, not a MATLAB file; save it as .npy or .mat",
    (b"\x1f\x8b", b"BZh9"): "compressed; unpack it first",
}


def read_matrix(path: Path, variable: str | None = None, options: TextOptions = _DETECT) -> Table:
    """A 2-D NumPy array, or a SciPy CSC array, of finite numbers. `variable` may also name a workbook's sheet."""
    table = _read(path, variable, options, vector=False)
    if table.values.ndim != 2:
        raise FileError(f"{path}: a matrix must have 2 dimensions, but the shape is {table.values.shape}")
    return table


def read_vector(
    path: Path,
    variable: str | None = None,
    options: TextOptions = _DETECT,
    matrix: Table | None = None,
    several: bool = False,
) -> Table:
    """A vector, from a row or a column. A column beside it that the `matrix` has too holds the rows' names.

    With `several`, the file may hold more than one, each with a value for every row of the matrix; they are columns.
    """
    table = _read(path, variable, options, vector=True)
    shape, rows = table.values.shape, matrix.values.shape[0] if matrix and several else None
    if len(shape) == 2 and shape[0] != rows and (shape[1] > shape[0] or shape[1] == rows):
        table = table.transposed()
    if matrix is not None:
        table = without_identifiers(table, matrix, path)
    values = table.values.toarray() if issparse(table.values) else table.values
    if values.shape[1:] in ((), (1,)):
        values = np.ravel(values)
    elif several and values.ndim == 2:
        names = ", ".join((table.column_names or [])[:5])
        table.notes.append(f"{path}: it holds the readings of {values.shape[1]} signals{f' ({names})' * bool(names)}")
    else:
        raise FileError(f"{path}: y must be one row or one column{', or a table' * several}, not {spell(shape)}")
    table.values = values.astype(np.complex128 if np.iscomplexobj(values) else np.float64)
    return table


def can_hold_both(path: Path) -> bool:
    """Whether the file is of a format that has room for a matrix and y."""
    return path.suffix.lower() in (".mat", ".npz", ".xlsx", ".xlsm") or (path.is_file() and holds_matrix_and_y(path))


def _read(path: Path, variable: str | None, options: TextOptions, vector: bool) -> Table:
    try:
        table = _dispatch(path, variable, options, vector)
        check_values(table.values)
    except OSError as error:
        raise FileError(f"{path}: {error.strerror or error}") from error
    except ValueError as error:
        raise FileError(f"{path}: {error}") from error
    table.notes = [f"{path}: {note}" for note in table.notes]
    return table


def _dispatch(path: Path, variable: str | None, options: TextOptions, vector: bool) -> Table:
    with path.open("rb") as file:
        start = file.read(_MATLAB_BANNER + len(_HDF5))
    name = path.name.lower()
    if not start:
        raise ValueError("the file is empty")
    with errors_mean_damage():
        if start.startswith(b"PK\x03\x04"):
            return _read_archive(path, variable, options, vector)
        if start.startswith(b"MATLAB 7.3") or (start.startswith(b"MATLAB") and start[_MATLAB_BANNER:] == _HDF5):
            return Table(read_matlab_hdf5(path, variable, vector))
        if start.startswith(b"MATLAB 5") or start[124:128] in _MATLAB_5 or (name.endswith(".mat") and 0 in start[:4]):
            return Table(read_matlab(path, variable, vector))
        if start.startswith(b"\x93NUMPY"):
            refuse_variable(variable)
            return Table(read_npy(path))
        opening = start.decode(marked_encoding(start) or "ascii", errors="replace").lstrip().lower()
        if opening.startswith(("%%matrixmarket", "%matrixmarket")) or name.endswith((".mtx.gz", ".mtx.bz2")):
            refuse_variable(variable)
            return read_matrix_market(path)
    for signatures, cause in _REFUSED.items():
        if start.startswith(signatures):
            raise ValueError(f"the file is {cause}")
    if name.endswith((".npy", ".npz", ".mtx")):
        raise ValueError(f"the file does not start as a {path.suffix} file must; it is damaged, or misnamed")
    return read_text(path, variable, options, vector)


def _read_archive(path: Path, variable: str | None, options: TextOptions, vector: bool) -> Table:
    with zipfile.ZipFile(path) as archive:
        members = set(archive.namelist())
    if "xl/workbook.xml" in members:
        from swamp.io.workbook import read_workbook

        return read_workbook(path, variable, options, vector)
    if {"[Content_Types].xml", "mimetype"} & members:
        raise ValueError("the file is an office document, but not an .xlsx workbook; save the sheet as .xlsx or CSV")
    return Table(read_npz(path, variable, vector))


@contextlib.contextmanager
def errors_mean_damage() -> Iterator[None]:
    """On a damaged file, the libraries raise errors of every type."""
    try:
        yield
    except (ValueError, ImportError):
        raise
    except MemoryError as error:
        raise ValueError("the file is damaged, or too large for this machine's memory") from error
    except Exception as error:
        raise ValueError(f"the file is truncated or damaged ({error})") from error
