"""Swept Approximate Message Passing for sparse estimation."""

import importlib
from typing import Any

from swamp.solvers.problem import Problem
from swamp.solvers.result import DivergenceWarning, Result
from swamp.solvers.solve import solve
from swamp.version import __version__

__all__ = ["DivergenceWarning", "Problem", "Result", "__version__", "solve"]


def __getattr__(name: str) -> Any:
    # The theory needs SciPy's optimisers, which a solve should not wait for.
    if name == "theory":
        return importlib.import_module("swamp.theory")
    raise AttributeError(f"module 'swamp' has no attribute {name!r}")
