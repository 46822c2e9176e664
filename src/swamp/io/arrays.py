"""NumPy, Matrix Market and MATLAB files. Each reader checks the declared size before it allocates."""

import io
import math
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np
import scipy.io
from scipy import sparse

from swamp.checks import unknown
from swamp.memory import require_memory

Shape = tuple[int, ...]

_MATLAB_NUMBERS = {"double", "single", "logical", "sparse"} | {
    f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)
}


def _require_dense(shape: Shape, itemsize: int = 8) -> None:
    require_memory(math.prod(shape) * itemsize, f"its {' × '.join(map(str, shape))} array")


def _require_sparse(shape: Shape, entries: int = 0) -> None:
    """Room for the entries, and for the vectors that a solve of this shape needs."""
    require_memory(32 * entries + 100 * sum(shape), f"its sparse {' × '.join(map(str, shape))} matrix")


def _choose(shapes: Mapping[str, Shape], variable: str | None, vector: bool) -> str:
    """The named variable, or else the only one that is a matrix, or a vector."""
    if variable is not None:
        if variable not in shapes:
            raise ValueError(unknown("numeric variable", variable, shapes))
        return variable
    fitting = [name for name, shape in shapes.items() if sum(size > 1 for size in shape) == (1 if vector else 2)]
    if len(fitting) == 1 or len(shapes) == 1:
        return (fitting or list(shapes))[0]
    listed = ", ".join(f"{name} ({' × '.join(map(str, shape)) or 'scalar'})" for name, shape in shapes.items())
    if not shapes:
        raise ValueError("the file holds no numeric array")
    raise ValueError(f"the file holds {listed}; name the variable, as with --{'y' if vector else 'matrix'}-variable")


def _npy_header(file: IO[bytes]) -> tuple[Shape, np.dtype[Any]]:
    version = np.lib.format.read_magic(file)
    read = np.lib.format.read_array_header_1_0 if version == (1, 0) else np.lib.format.read_array_header_2_0
    try:
        shape, _, dtype = read(file)
    except Exception as error:  # NumPy lets its tokeniser's errors through
        raise ValueError(f"the file is truncated or damaged in its header ({error})") from error
    return shape, dtype


def _require_plain(shape: Shape, dtype: np.dtype[Any]) -> None:
    if dtype.hasobject:
        raise ValueError("the array holds pickled Python objects, which are never loaded because they can run code")
    _require_dense(shape, dtype.itemsize)


def read_npy(path: Path) -> Any:
    """The array of a .npy file."""
    with path.open("rb") as file:
        shape, dtype = _npy_header(file)
        _require_plain(shape, dtype)
        present, declared = path.stat().st_size - file.tell(), math.prod(shape) * dtype.itemsize
    if present < declared:
        raise ValueError(f"the file is truncated: it has {present:,} of the {declared:,} bytes of its array")
    return np.load(path, allow_pickle=False)


def read_npz(path: Path, variable: str | None, vector: bool) -> Any:
    """An array of `numpy.savez`, or the matrix of `scipy.sparse.save_npz`."""
    headers = {}
    with zipfile.ZipFile(path) as archive:
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            raise ValueError("the file is a spreadsheet workbook; save the sheet as CSV")
        for member in archive.namelist():
            if member.endswith(".npy"):
                with archive.open(member) as file:
                    headers[member.removesuffix(".npy")] = _npy_header(file)
    with np.load(path, allow_pickle=False) as arrays:
        if {"format", "shape", "data"} <= headers.keys():
            for header in headers.values():
                _require_plain(*header)
            _require_sparse(tuple(arrays["shape"].tolist()), math.prod(headers["data"][0]))
            return sparse.load_npz(path)
        name = _choose({name: shape for name, (shape, _) in headers.items()}, variable, vector)
        _require_plain(*headers[name])
        return arrays[name]


def read_matrix_market(path: Path) -> Any:
    """The matrix of a .mtx file, in either of its layouts."""

    def source() -> Any:
        if path.suffix.lower() in (".gz", ".bz2"):
            return path
        require_memory(2 * path.stat().st_size, "its text")
        # SciPy's parser takes no byte-order mark, and needs the last line to be ended.
        return io.BytesIO(path.read_bytes().removeprefix(b"\xef\xbb\xbf") + b"\n")

    try:
        rows, columns, entries, layout, _, _ = scipy.io.mminfo(source())
    except OverflowError as error:
        raise ValueError(f"its declared size is too large ({error})") from error
    if layout == "array":
        _require_dense((rows, columns))
    else:
        _require_sparse((rows, columns), entries)
    return scipy.io.mmread(source(), spmatrix=False)


def read_matlab(path: Path, variable: str | None, vector: bool) -> Any:
    """A variable of a MATLAB file of version 4 to 7."""
    with path.open("rb") as file:
        try:
            contents = {name: (shape, kind) for name, shape, kind in scipy.io.whosmat(file) if kind in _MATLAB_NUMBERS}
            name = _choose({name: shape for name, (shape, _) in contents.items()}, variable, vector)
            shape, kind = contents[name]
            if kind == "sparse" or (kind == "logical" and _too_small_to_be_dense(path, shape)):
                _require_sparse(shape)
            else:
                _require_dense(shape, {"single": 4, "logical": 1}.get(kind, 8))
            return scipy.io.loadmat(file, variable_names=[name], spmatrix=False)[name]
        except scipy.io.matlab.MatReadError as error:
            raise OSError(error) from error


def _too_small_to_be_dense(path: Path, shape: Shape) -> bool:
    """SciPy calls a logical matrix "logical" whether or not it is sparse. Deflate packs 1032 to 1 at best."""
    return 1032 * path.stat().st_size < math.prod(shape)


def read_matlab_hdf5(path: Path, variable: str | None, vector: bool) -> Any:
    """A variable of a MATLAB 7.3 file, which is HDF5 with the axes reversed."""
    import h5py

    with h5py.File(path, "r") as file:
        shapes = {}
        for name in file:
            if not isinstance(file.get(name, getlink=True), h5py.HardLink):
                continue
            item = file[name]
            kind = item.attrs.get("MATLAB_class", "double")
            if "MATLAB_sparse" in item.attrs:
                shapes[name] = (int(item.attrs["MATLAB_sparse"]), item["jc"].size - 1)
            elif (
                isinstance(item, h5py.Dataset)
                and (kind.decode() if isinstance(kind, bytes) else kind) in _MATLAB_NUMBERS
            ):
                shapes[name] = (0, 0) if item.attrs.get("MATLAB_empty") else item.shape[::-1]
        name = _choose(shapes, variable, vector)
        item, shape = file[name], shapes[name]
        if 0 in shape or (isinstance(item, h5py.Group) and "data" not in item):
            raise ValueError(f"the variable {name!r} is empty or all zeros")
        values = item if isinstance(item, h5py.Dataset) else item["data"]
        if values.dtype.names:
            raise ValueError(f"the variable {name!r} has complex values; only real problems are supported")
        if values is item:
            _require_dense(shape, item.dtype.itemsize)
            return np.asarray(item[()]).T
        _require_sparse(shape, max(values.size, item["ir"].size))
        return sparse.csc_array((values[()], item["ir"][()].astype(np.int64), item["jc"][()].astype(np.int64)), shape)
