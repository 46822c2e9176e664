"""The default solver: one ordered table of what to try, and when. docs/choosing.md gives it in words."""

from dataclasses import replace

from swamp.solvers.auto import rungs as to
from swamp.solvers.auto import when
from swamp.solvers.auto.climb import Climb, Rung
from swamp.solvers.auto.messages import about_memory, doubts
from swamp.solvers.auto.routes import can_decompose, svd_bytes
from swamp.solvers.message_passing.spectrum import DENSE_COPIES
from swamp.solvers.problem import Problem
from swamp.solvers.result import Result
from swamp.solvers.traits import traits

LADDER = (
    Rung("distinct_rows", when.rows_repeat, to.drop_copies),
    # An operator is tried by its products first, and stored only if that leaves a finding.
    Rung("products", when.products_may_do, to.vamp_by_products),
    Rung("damped_products", when.products_did_not_settle, to.damped_vamp_by_products),
    Rung("stored", when.products_fell_short, to.store),
    Rung("scaled_products", when.only_products_are_left, to.damped_vamp_by_products),
    Rung("sampler_first", when.chains_are_cheaper, to.sample),
    # Message passing, the cheapest first.
    Rung("mean_removal", when.mean_is_large, to.remove_mean),
    Rung("vamp_first", when.an_svd_will_pay, to.vamp),
    Rung("swamp", when.sweep_is_next, to.swamp),
    Rung("vamp", when.spectrum_may_be_the_cause, to.vamp),
    Rung("whitened", when.whitening_may_help, to.whitened),
    Rung("unannealed", when.annealing_may_be_the_cause, to.unannealed),
    Rung("damped", when.swamp_may_yet_settle, to.damped),
    # Other priors, and no approximation.
    Rung("many_sizes", when.one_slab_may_be_the_cause, to.many_sizes),
    Rung("sampler", when.messages_are_not_to_be_trusted, to.sample),
    Rung("ridge", when.signal_may_be_dense, to.ridge),
    # Mends of the noise. Each climbs the ladder again.
    Rung("unclipped_rows", when.may_change_rows("clipped"), to.drop_clipped),
    Rung("clipped_channel", when.clipped_rows_are_needed, to.clipped_channel),
    Rung("real_readings", when.may_change_rows("placeholders"), to.drop_placeholders),
    Rung("filtered_rows", when.may_change_rows("serial"), to.filter_rows),
    Rung("filtered_calls", when.calls_may_be_serial_noise, to.filter_past_calls),
    Rung("noise_trend", when.may_change_rows("uneven_noise"), to.weigh_by_trend),
    Rung("tame_outliers", when.may_change_rows("outliers"), to.weigh_by_residual),
    Rung("faint_effects", when.most_is_left, to.allow_for_faint_effects),
)


@traits(copies=DENSE_COPIES, cost=20, operators=True, intercept=True, doubts=True, takes_complex=True, groups=True)
def auto(problem: Problem) -> Result:
    """Pass messages, check the answer, and go on only as far as the findings call for."""
    result, found, *_ = Climb(problem, LADDER, set()).run()
    said = doubts(found.problem, found.result, found, named=False)
    if (size := svd_bytes(problem)) and not can_decompose(problem) and when.spectrum_is_in_the_way(found):
        said += (about_memory(size),)
    return replace(result, doubts=said)
