"""Read a matrix or a vector from any supported file, known by its first bytes."""

import zipfile
import zlib
from pathlib import Path

import numpy as np

from swamp.checks import check_real
from swamp.io.arrays import read_matlab, read_matlab_hdf5, read_matrix_market, read_npy, read_npz
from swamp.io.table import FileError, Table, TextOptions
from swamp.io.text import read_text
from swamp.solvers.matrix import is_sparse

_DETECT = TextOptions()
_REFUSED = {
    b"\x80\x02": "a pickle, which is never loaded because it can run code; save it with numpy.save",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save the sheet as CSV",
    b"\x89HDF": "plain HDF5, not a MATLAB file; save it as .npy or .mat",
    b"\x1f\x8b": "compressed; unpack it first",
}
_REFUSED |= dict.fromkeys([b"\x80\x03", b"\x80\x04", b"\x80\x05"], _REFUSED[b"\x80\x02"])


def read_matrix(path: Path, variable: str | None = None, options: TextOptions = _DETECT) -> Table:
    """A 2-D NumPy array, or a SciPy CSC array, of finite real numbers."""
    table = _read(path, variable, options, vector=False)
    if table.values.ndim != 2:
        raise FileError(f"{path}: a matrix must have 2 dimensions, but the shape is {table.values.shape}")
    return table


def read_vector(path: Path, variable: str | None = None, options: TextOptions = _DETECT) -> Table:
    """A vector, from a row or a column. Its names, if any, are `row_names`."""
    table = _read(path, variable, options, vector=True)
    shape = table.values.shape
    if len(shape) > 2 or (len(shape) == 2 and min(shape) > 1):
        raise FileError(f"{path}: y must be one row or one column, but the shape is {' × '.join(map(str, shape))}")
    if len(shape) == 2 and shape[1] > 1:
        table = table.transposed()
    table.values = np.ravel(table.values.toarray() if is_sparse(table.values) else table.values).astype(np.float64)
    return table


def _read(path: Path, variable: str | None, options: TextOptions, vector: bool) -> Table:
    try:
        table = _dispatch(path, variable, options, vector)
        _check_values(table)
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise FileError(f"{path}: {error.strerror}") from error
    except ValueError as error:
        raise FileError(f"{path}: {error}") from error
    except (OSError, EOFError, LookupError, TypeError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise FileError(f"{path}: the file is truncated or damaged ({error})") from error
    table.notes = [f"{path}: {note}" for note in table.notes]
    return table


def _dispatch(path: Path, variable: str | None, options: TextOptions, vector: bool) -> Table:
    with path.open("rb") as file:
        start = file.read(128)
    name = path.name.lower()
    if not start:
        raise ValueError("the file is empty")
    if start.startswith(b"PK\x03\x04"):
        return Table(read_npz(path, variable, vector))
    if start.startswith(b"MATLAB 7.3"):
        return Table(read_matlab_hdf5(path, variable, vector))
    if start.startswith(b"MATLAB 5") or (name.endswith(".mat") and b"\0" in start[:4]):
        return Table(read_matlab(path, variable, vector))
    if variable is not None:
        raise ValueError(f"only .mat and .npz files hold named variables, so there is no {variable!r}")
    if start.startswith(b"\x93NUMPY"):
        return Table(read_npy(path))
    if b"%%matrixmarket" in start[:20].lower() or name.endswith((".mtx.gz", ".mtx.bz2")):
        return Table(read_matrix_market(path))
    for signature, cause in _REFUSED.items():
        if start.startswith(signature):
            raise ValueError(f"the file is {cause}")
    if name.endswith((".npy", ".npz", ".mtx")):
        raise ValueError(f"the file does not start as a {path.suffix} file must; it is damaged, or misnamed")
    return read_text(path, options, vector)


def _check_values(table: Table) -> None:
    check_real("the array", table.values.dtype)
    if 0 in table.values.shape:
        raise ValueError(f"the array is empty: its shape is {table.values.shape}")
    if is_sparse(table.values):
        from scipy.sparse import csc_array

        if hasattr(table.values, "check_format"):
            table.values.check_format(full_check=True)
        entries = table.values.tocoo()
        wrong = np.column_stack(entries.coords)[~np.isfinite(entries.data)]
        table.values = csc_array(entries if entries.ndim == 2 else entries.reshape((-1, 1)))
    else:
        finite = np.isfinite(table.values)
        wrong = np.empty(0) if finite.all() else np.array([np.unravel_index(finite.argmin(), finite.shape)])
    if len(wrong):
        place = ", ".join(f"{name} {index + 1}" for name, index in zip(("row", "column"), wrong[0], strict=False))
        raise ValueError(f"{place}: the value is NaN or infinite")
