"""MATLAB files. The declared size is checked before anything is allocated."""

import contextlib
import math
import warnings
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import scipy.io
from scipy import sparse

from swamp.checks import Array
from swamp.io.arrays import Shape, choose, require_dense, require_sparse, to_csc
from swamp.io.isolated import isolated

_NUMBERS = {"double", "single", "logical", "sparse"} | {f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)}
_WORKSPACE = "__function_workspace__"  # SciPy's name for the bytes that hold a file's objects and functions
_BEST_PACKING = 1032  # of deflate


def read_matlab(path: Path, variable: str | None, vector: bool) -> Any:
    """A variable of a file of version 4 to 7."""

    def read() -> Any:
        # SciPy only warns of a variable that it cannot read, or of a number format that it does not know.
        with path.open("rb") as file, warnings.catch_warnings(action="error", category=UserWarning):
            contents = _numeric_variables(file)
            name = choose({name: shape for name, (shape, _) in contents.items()}, variable, vector)
            shape, kind = contents[name]
            # SciPy calls a logical matrix "logical" whether or not it is sparse.
            if kind == "sparse" or (kind == "logical" and _BEST_PACKING * size < math.prod(shape)):
                require_sparse(shape)
            else:
                require_dense(shape, {"single": 4, "logical": 1}.get(kind, 8))
            try:
                values = scipy.io.loadmat(file, variable_names=[name], spmatrix=False)[name]
            except ValueError as error:
                raise OSError(error) from error
        if isinstance(values, str):
            raise OSError(values)
        return to_csc(values) if sparse.issparse(values) else values

    size = path.stat().st_size
    return isolated(read, size)


def _numeric_variables(file: BinaryIO) -> dict[str, tuple[Shape, str]]:
    try:
        found = scipy.io.whosmat(file)
    except TypeError:  # a table, a datetime or another object has no shape, so ask about each variable alone
        found = []
        for _, single in scipy.io.matlab.varmats_from_mat(file):
            with contextlib.suppress(TypeError):
                found += scipy.io.whosmat(single)
    return {
        name: (tuple(map(int, shape)), kind) for name, shape, kind in found if kind in _NUMBERS and name != _WORKSPACE
    }


def read_matlab_hdf5(path: Path, variable: str | None, vector: bool) -> Any:
    """A variable of a file of version 7.3, which is HDF5 with the axes reversed."""
    import h5py

    def read() -> Any:
        # Given a path, HDF5 would ask for a lock, which it does not get while MATLAB has the file open.
        with path.open("rb") as stream, h5py.File(stream, "r") as file:
            items = {name: file[name] for name in file if isinstance(file.get(name, getlink=True), h5py.HardLink)}
            shapes = {name: shape for name, item in items.items() if (shape := _numeric_shape(item)) is not None}
            name = choose(shapes, variable, vector)
            item, shape = items[name], shapes[name]
            if 0 in shape or (isinstance(item, h5py.Group) and "data" not in item):
                raise ValueError(f"the variable {name!r} is empty or all zeros")
            if isinstance(item, h5py.Dataset):
                return _numbers(item).T
            require_sparse(shape, max(item["data"].size, item["ir"].size))
            rows, offsets = (_numbers(item[part]).astype(np.int64) for part in ("ir", "jc"))
            return to_csc(sparse.csc_array((_numbers(item["data"]), rows, offsets), shape))

    return isolated(read, path.stat().st_size)


def _numeric_shape(item: Any) -> Shape | None:
    if "MATLAB_sparse" in item.attrs:
        return int(item.attrs["MATLAB_sparse"]), item["jc"].size - 1
    kind = item.attrs.get("MATLAB_class", "double")
    if not hasattr(item, "shape") or (kind.decode() if isinstance(kind, bytes) else kind) not in _NUMBERS:
        return None
    return (0, 0) if item.attrs.get("MATLAB_empty") else item.shape[::-1]


def _numbers(dataset: Any) -> Array:
    """MATLAB stores a complex number as a record of two fields."""
    if dataset.external or dataset.is_virtual:
        raise ValueError(f"the values of {dataset.name} are kept in other files, which are never opened")
    require_dense(dataset.shape[::-1], dataset.dtype.itemsize)
    values = np.asarray(dataset[()])
    return values["real"] + 1j * values["imag"] if values.dtype.names == ("real", "imag") else values
