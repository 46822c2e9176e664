"""Large-N predictions: state evolution, thresholds and bounds. docs/theory.md has the formulas."""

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
