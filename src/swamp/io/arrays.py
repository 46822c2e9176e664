"""What the readers of array files share: the choice of a variable, and checks before and after it is read."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

from swamp.checks import unknown
from swamp.memory import require_memory

Shape = tuple[int, ...]


def spell(shape: Shape) -> str:
    """Such as "4 × 3"."""
    return " × ".join(map(str, shape)) or "scalar"


def require_dense(shape: Shape, itemsize: int = 8) -> None:
    """Room for the array."""
    require_memory(math.prod(shape) * itemsize, f"its {spell(shape)} array")


def require_sparse(shape: Shape, entries: int = 0) -> None:
    """Room for the entries, and for the vectors that a solve of this shape needs."""
    require_memory(32 * entries + 100 * sum(shape), f"its sparse {spell(shape)} matrix")


def choose(shapes: Mapping[str, Shape], name: str | None, vector: bool, kind: str = "variable") -> str:
    """The named variable or sheet, or else the only one of the right shape, or the one called "matrix" or "y"."""
    if name is not None:
        if name not in shapes:
            raise ValueError(unknown(f"numeric {kind}", name, shapes))
        return name
    if not shapes:
        raise ValueError("the file holds no numeric array")
    vectors, tables = ([name for name in shapes if sum(size > 1 for size in shapes[name]) == axes] for axes in (1, 2))
    readings = [name for name in tables if name in ("y", "Y")]  # with a column for each of several signals
    fitting = (vectors or readings) if vector else ([name for name in tables if name not in readings] or tables)
    if len(fitting) == 1 or len(shapes) == 1:
        return (fitting or list(shapes))[0]
    if (usual := "y" if vector else "matrix") in fitting:
        return usual
    listed = ", ".join(f"{name} ({spell(shape)})" for name, shape in shapes.items())
    raise ValueError(f"the file holds {listed}; {ask_for_name(vector, kind)}")


def refuse_variable(name: str | None) -> None:
    """For a format that holds only one array."""
    if name is not None:
        raise ValueError(f"only .mat, .npz and .xlsx files hold named parts, so there is no {name!r}")


def ask_for_name(vector: bool, kind: str) -> str:
    """The advice where several variables or sheets could be meant."""
    return f"name the {kind}, as with --{'y' if vector else 'matrix'}-{kind}"


def to_csc(matrix: Any) -> Any:
    """A file's sparse matrix as a CSC array. SciPy's conversions trust the indices, so they are checked first."""
    if hasattr(matrix, "indptr"):
        if (matrix.indptr[1:] < matrix.indptr[:-1]).any():  # check_format skips this if the last is zero
            raise OSError("the offsets of its sparse matrix decrease")
        matrix.check_format(full_check=True)
    entries = matrix.tocoo()
    return sparse.csc_array(entries if entries.ndim == 2 else entries.reshape((-1, 1)))


def check_values(values: Any) -> None:
    """Require a dense or CSC array of finite numbers that is not empty."""
    if values.dtype.kind not in "biufc":
        raise ValueError(f"the array must hold numbers, not values of type {values.dtype}")
    if 0 in values.shape:
        raise ValueError(f"the array is empty: its shape is {values.shape}")
    finite = np.isfinite(values.data if sparse.issparse(values) else values)
    if finite.all():
        return
    first = finite.argmin()
    if sparse.issparse(values):
        indices: Any = values.indices[first], np.searchsorted(values.indptr, first, side="right") - 1
    else:
        indices = np.unravel_index(first, values.shape)
    place = ", ".join(f"{name} {index + 1}" for name, index in zip(("row", "column"), indices, strict=False))
    raise ValueError(f"{place or 'its only entry'}: the value is NaN or infinite")
