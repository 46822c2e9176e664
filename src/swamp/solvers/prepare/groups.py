"""The caller's labels of groups of columns, as the numbers that solvers take."""

from collections.abc import Hashable, Mapping, Set
from typing import Any

import numpy as np

from swamp.checks import Array


def number_groups(labels: Any, n: int) -> Array | None:
    """Each of the n columns' group, counted from 0 in the order of first use; None if no two columns share one."""
    if labels is None:
        return None
    form = f"groups must be a sequence with one label for each of the {n} columns"
    if isinstance(labels, str | bytes | Mapping | Set) or not hasattr(labels, "__iter__"):
        hint = f"; for runs of equal size, give np.arange({n}) // size" if isinstance(labels, int | np.integer) else ""
        raise ValueError(f"{form}, not {type(labels).__name__}{hint}")
    if getattr(labels, "ndim", 1) != 1:
        raise ValueError(f"{form}, but its shape is {np.shape(labels)}")
    labels = labels.tolist() if isinstance(labels, np.ndarray) else list(labels)
    if not all(isinstance(label, Hashable) for label in labels):
        raise ValueError(f"{form}, not a list of the columns in each group")
    if len(labels) != n:
        raise ValueError(f"{form}, but it has {len(labels)}")
    numbers: dict[Hashable, int] = {}
    for column, label in enumerate(labels):
        if _is_missing(label):
            raise ValueError(f"groups has no label for column {column}; give a lone column a label of its own")
        numbers.setdefault(label, len(numbers))
    return np.array([numbers[label] for label in labels], np.int64) if len(numbers) < n else None


def _is_missing(label: Hashable) -> bool:
    """None, NaN, or the missing value of pandas, which cannot say whether it equals itself."""
    same = label == label
    return label is None or not (isinstance(same, bool | np.bool_) and same)
