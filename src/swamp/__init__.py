"""Swept Approximate Message Passing for sparse estimation."""

import importlib
from typing import TYPE_CHECKING, Any

from swamp.version import __version__

if TYPE_CHECKING:
    from swamp import channels, estimators, operators, priors, theory
    from swamp.experiments.interactive.results import load
    from swamp.experiments.interactive.run import run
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
    "load",
    "operators",
    "priors",
    "run",
    "solve",
    "theory",
]

# Each name is imported on first use, so that a solve does not wait for SciPy, nor a table for numba.
_HOMES = {
    "DivergenceWarning": "solvers.result",
    "Problem": "solvers.problem",
    "Result": "solvers.result",
    "load": "experiments.interactive.results",
    "run": "experiments.interactive.run",
    "solve": "solvers.solve",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        if _HOMES[name].startswith("experiments."):
            try:
                importlib.import_module("swamp.experiments.template").require_extra()
            except ValueError as error:  # `from swamp import *` must work without the extra
                return _refusal(error)
        return getattr(importlib.import_module(f"swamp.{_HOMES[name]}"), name)
    if name in __all__:
        return importlib.import_module(f"swamp.{name}")
    raise AttributeError(f"module 'swamp' has no attribute {name!r}")


def _refusal(error: ValueError) -> Any:
    def refuse(*_: object, **__: object) -> None:
        raise error

    return refuse


def __dir__() -> list[str]:
    return __all__
