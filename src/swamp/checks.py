"""Argument checks. Each raises a ValueError that names the argument and the cause."""

import difflib
import math
import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def check_number(name: str, value: Any, interval: str = "(-inf, inf)") -> None:
    """Require a real number in an interval written as in mathematics, such as "(0, 1]"."""
    low, high = (float(end) for end in interval[1:-1].split(","))
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, not {value!r}")
    number = float(value)
    above = number >= low if interval[0] == "[" else number > low
    below = number <= high if interval[-1] == "]" else number < high
    if not (above and below):
        raise ValueError(f"{name} must be in {interval}, not {value}")


def check_count(name: str, value: Any, least: int = 1) -> None:
    """Require a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")


def check_flag(name: str, value: Any) -> None:
    """Require True or False."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be true or false, not {value!r}")


def check_real(name: str, dtype: np.dtype[Any]) -> None:
    """Require a boolean, integer or floating type."""
    if dtype.kind == "c":
        raise ValueError(f"{name} has complex values, but must be real")
    if dtype.kind not in "biuf":
        raise ValueError(f"{name} must hold numbers, not values of type {dtype}")


def number_array(name: str, values: Any) -> Array:
    """`values` as an array of real or complex numbers, not copied if it is one."""
    if hasattr(values, "mask") and isinstance(values, np.ma.MaskedArray) and values.mask.any():
        raise ValueError(f"{name} has masked entries; fill or remove them")
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} is not a rectangular array of numbers") from error
    if array.dtype == object:
        return _from_objects(name, array)
    if array.dtype.kind != "c":
        check_real(name, array.dtype)
    return array


def _from_objects(name: str, array: Array) -> Array:
    """Python's own numbers, as NumPy gives them for a table of mixed types. Text is not read as a number."""
    kinds = set(map(type, array.flat))
    if others := {kind for kind in kinds if not issubclass(kind, numbers.Number | np.bool_)}:
        place, value = next(item for item in np.ndenumerate(array) if type(item[1]) in others)
        raise ValueError(f"{name} must hold numbers, but has {value!r:.40} at index {', '.join(map(str, place))}")
    return array.astype(complex if any(issubclass(kind, complex | np.complexfloating) for kind in kinds) else float)


def real_array(name: str, values: Any) -> Array:
    """`number_array`, for real numbers only."""
    array = number_array(name, values)
    check_real(name, array.dtype)
    return array


def finite_vector(name: str, values: Any, allow_complex: bool = False) -> Array:
    """A double-precision copy of a vector, a single row or a single column of finite numbers."""
    array = number_array(name, values) if allow_complex else real_array(name, values)
    if not (array.ndim == 1 or (array.ndim == 2 and 1 in array.shape)):
        raise ValueError(f"{name} must be a vector, but its shape is {array.shape}")
    vector = array.astype(complex if array.dtype.kind == "c" else float).ravel()
    if not np.isfinite(vector).all():
        raise ValueError(f"{name} contains NaN or infinity, first at index {np.argmin(np.isfinite(vector))}")
    return vector


def unknown(kind: str, name: Any, valid: Iterable[str]) -> str:
    """The message for a name that is not among `valid`, with the nearest one that is."""
    names = sorted(valid)
    if not names:
        return f"unknown {kind} {name!r}; there are none"
    nearest = difflib.get_close_matches(str(name).lower(), names, n=1, cutoff=0)[0]
    return f"unknown {kind} {name!r}; the nearest valid name is {nearest!r} (of {', '.join(names)})"
