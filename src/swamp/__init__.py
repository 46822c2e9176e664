"""Swept Approximate Message Passing for sparse estimation."""

import importlib
from typing import TYPE_CHECKING, Any

from swamp.version import __version__

if TYPE_CHECKING:
    from swamp import channels, estimators, operators, priors, theory
    from swamp.solvers.problem import Problem
    from swamp.solvers.result import DivergenceWarning, Result
    from swamp.solvers.solve import solve

__all__ = [
    "DivergenceWarning",
    "Problem",
    "Result",
    "__version__",
    "channels",
    "estimators",
    "operators",
    "priors",
    "solve",
    "theory",
]

# Each name is imported on first use, so that a solve does not wait for SciPy, nor a table for numba.
_HOMES = {"DivergenceWarning": "result", "Problem": "problem", "Result": "result", "solve": "solve"}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(importlib.import_module(f"swamp.solvers.{_HOMES[name]}"), name)
    if name in __all__:
        return importlib.import_module(f"swamp.{name}")
    raise AttributeError(f"module 'swamp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
