"""The names of the metrics, which are the numbers that an estimate is scored by. running/scores.py computes them."""

import pkgutil
from collections.abc import Callable
from typing import Any

STANDARD = ("mse", "nmse", "error_db")
"""Those that every table has."""

BUILT_IN = ("support_errors",)
"""Those that every row holds, so that asking for one computes nothing again. They are columns only on request."""


def is_own(metric: str) -> bool:
    """Whether a config's metric is the user's "module:function"."""
    return ":" in metric


def metric_name(metric: str) -> str:
    """Its column, which is also its name in `success`, `show` and `expect`."""
    return metric.rpartition(":")[2]


def load_metric(metric: str) -> Callable[..., Any]:
    """The function of a user's own metric."""
    try:
        function: Callable[..., Any] = pkgutil.resolve_name(metric)
    except (ImportError, SyntaxError, AttributeError, ValueError) as error:
        raise ValueError(f"cannot import the metric {metric!r}: {error}") from error
    return function
