"""Large-N predictions: state evolution, thresholds and bounds. docs/theory.md has the formulas."""

import importlib.util
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from swamp.theory.coupling import coupled_state_evolution
    from swamp.theory.evolution import state_evolution, vamp_state_evolution
    from swamp.theory.free_entropy import bayes_optimal_error, phase_boundaries
    from swamp.theory.lasso import lasso_error
    from swamp.theory.one_bit import one_bit_bayes, one_bit_l1, one_bit_with_mean
    from swamp.theory.thresholds import amp_threshold, counting_bound, l1_threshold

__all__ = [
    "amp_threshold",
    "bayes_optimal_error",
    "counting_bound",
    "coupled_state_evolution",
    "l1_threshold",
    "lasso_error",
    "one_bit_bayes",
    "one_bit_l1",
    "one_bit_with_mean",
    "phase_boundaries",
    "state_evolution",
    "vamp_state_evolution",
]

# Each module is imported on first use, so that a figure's thresholds do not wait for numba.
_MODULES = {
    "coupling": ("coupled_state_evolution",),
    "evolution": ("state_evolution", "vamp_state_evolution"),
    "free_entropy": ("bayes_optimal_error", "phase_boundaries"),
    "lasso": ("lasso_error",),
    "one_bit": ("one_bit_bayes", "one_bit_l1", "one_bit_with_mean"),
    "thresholds": ("amp_threshold", "counting_bound", "l1_threshold"),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(importlib.import_module(f"swamp.theory.{module}"), name)
    if name.isidentifier() and importlib.util.find_spec(f"swamp.theory.{name}"):
        return importlib.import_module(f"swamp.theory.{name}")
    raise AttributeError(f"module 'swamp.theory' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
