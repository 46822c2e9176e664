"""Check what a solver returned, and put what it raised into words. Either may be anything."""

import numbers
import reprlib
from typing import NamedTuple, get_args

import numpy as np

from swamp.checks import Array
from swamp.solvers.result import Result, Status

_STATUSES = get_args(Status)
_MOST_ITERATIONS = 2**53  # which a table's column holds exactly
_LONGEST_MESSAGE = 1000  # characters; each failed row stores its own


class Outcome(NamedTuple):
    """A `Result` as plain values. The estimate is in double precision."""

    estimate: Array
    probability: Array | None
    status: str
    n_iter: int
    method: str


def checked(result: Result) -> Outcome:
    """Raises a ValueError that names what makes no sense."""
    status, n_iter, method = result.status, result.n_iter, result.method
    if not (isinstance(status, str) and status in _STATUSES):
        raise ValueError(f"the solver returned the status {reprlib.repr(status)}, not one of {', '.join(_STATUSES)}")
    if type(n_iter) is not int and isinstance(n_iter, np.ndarray) and n_iter.size == 1:
        n_iter = n_iter.item()
    if not (isinstance(n_iter, numbers.Real) and 0 <= n_iter <= _MOST_ITERATIONS and n_iter == int(n_iter)):
        raise ValueError(f"the solver returned n_iter = {reprlib.repr(n_iter)}, not a whole number of iterations")
    if not isinstance(method, str):
        raise ValueError(f"the solver returned the method {reprlib.repr(method)}, not a name")
    if np.ma.is_masked(result.mean):
        raise ValueError("the solver returned an estimate with masked entries")
    estimate = np.array(result.mean, np.promote_types(result.mean.dtype, np.float64))
    probability = result.probability_nonzero if result.probability_nonzero.shape == estimate.shape else None
    return Outcome(estimate, probability, str(status), int(n_iter), _storable(method))


def describe(error: BaseException) -> str:
    """The error's type and message."""
    try:
        message = str(error)
    except Exception:
        message = "(its message cannot be printed)"
    return _storable(f"{type(error).__name__}: {message}")


def _storable(text: str) -> str:
    """Short enough for a table, and without the characters that a UTF-8 text file cannot hold."""
    text = text if len(text) <= _LONGEST_MESSAGE else f"{text[:_LONGEST_MESSAGE]}…"
    return text.encode(errors="backslashreplace").decode().replace("\0", "\\0")
