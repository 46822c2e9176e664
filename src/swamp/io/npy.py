"""NumPy's .npy and .npz files. The declared size is checked before anything is allocated."""

import math
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np
from scipy import sparse

from swamp.io.arrays import Shape, choose, require_dense, require_sparse, to_csc
from swamp.io.isolated import isolated


def read_npy(path: Path) -> Any:
    """The array of a .npy file."""
    with path.open("rb") as file:
        shape, dtype = _header(file)
        _require_plain(shape, dtype)
        present, declared = path.stat().st_size - file.tell(), math.prod(shape) * dtype.itemsize
    if present < declared:
        raise ValueError(f"the file is truncated: it has {present:,} of the {declared:,} bytes of its array")
    return np.load(path, allow_pickle=False)


def read_npz(path: Path, variable: str | None, vector: bool) -> Any:
    """An array of `numpy.savez`, or the matrix of `scipy.sparse.save_npz`."""
    headers = {}
    with zipfile.ZipFile(path) as archive:
        for member in archive.namelist():
            if member.endswith(".npy"):
                with archive.open(member) as file:
                    headers[member.removesuffix(".npy")] = _header(file)
    with np.load(path, allow_pickle=False) as arrays:
        if {"format", "shape", "data"} <= headers.keys():
            for header in headers.values():
                _require_plain(*header)
            require_sparse(tuple(arrays["shape"].tolist()), math.prod(headers["data"][0]))
            return isolated(lambda: to_csc(sparse.load_npz(path)), path.stat().st_size)
        name = choose({name: shape for name, (shape, _) in headers.items()}, variable, vector)
        _require_plain(*headers[name])
        return arrays[name]


def _header(file: IO[bytes]) -> tuple[Shape, np.dtype[Any]]:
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
    require_dense(shape, dtype.itemsize)
