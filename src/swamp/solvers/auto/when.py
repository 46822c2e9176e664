"""When each rung of the ladder applies. These look only at findings, and at what models and matrices declare."""

from collections.abc import Callable

import numpy as np

from swamp.channels.gaussian import is_gaussian
from swamp.channels.symmetry import blind_to_sign
from swamp.solvers.auto.climb import Climb
from swamp.solvers.auto.findings import ASSUMPTIONS, Findings
from swamp.solvers.auto.mends import can_mix_rows
from swamp.solvers.auto.routes import can_be_sampled, can_decompose, has_large_mean, is_linear
from swamp.solvers.design.probes import mixes_well
from swamp.solvers.design.repeated import blocks_of
from swamp.solvers.message_passing.spectrum import Spectrum
from swamp.solvers.sampling.collapsed import is_collapsible, largest_support

# Up to this many non-zeros the sampler is cheap, so a slight reason is enough to run it.
_FEW = 50
# With more, chains find nothing that message passing missed unless the matrix's rank is so many times their number.
_RANK_TO_SAMPLE = 2.2
# An SVD costs about as much as the sweeps of one snapshot for each so many rows or columns, whichever are fewer.
_SIDE_PER_SNAPSHOT = 100
# A signal may be dense if less than this share of the non-zeros that are expected are called.
_CALLED = 0.6


def rows_repeat(climb: Climb) -> bool:
    """Looking for copies costs less than a solve, so that comes first."""
    return climb.problem.matrix.is_stored and climb.problem.noise_shape is None and "repeats" not in climb.mended


def products_may_do(climb: Climb) -> bool:
    return not climb.problem.matrix.is_stored and mixes_well(climb.problem.matrix)


def products_fell_short(climb: Climb) -> bool:
    if climb.problem.matrix.is_stored:
        return False
    return climb.best is None or not _is_clean(climb.found)


def only_products_are_left(climb: Climb) -> bool:
    return not (climb.problem.matrix.is_stored or climb.handed_on or (climb.best and climb.found.sound))


def mean_is_large(climb: Climb) -> bool:
    return nothing_was_tried(climb) and has_large_mean(climb.problem)


def nothing_was_tried(climb: Climb) -> bool:
    return climb.best is None


def snapshots_pay_for_an_svd(climb: Climb) -> bool:
    """A sweep reads the matrix once for each snapshot, where VAMP multiplies them all at once."""
    block, copies = blocks_of(climb.problem.matrix)
    cheap = copies > 1 and not block.sparse and min(block.shape) <= _SIDE_PER_SNAPSHOT * copies
    return cheap and nothing_was_tried(climb) and is_linear(climb.problem) and can_decompose(climb.problem)


def sweep_is_next(climb: Climb) -> bool:
    return nothing_was_tried(climb) or ("shared_svd" in climb.attempts and not _shared_svd_will_do(climb))


def _shared_svd_will_do(climb: Climb) -> bool:
    return "shared_svd" in climb.attempts and climb.first.sound and not climb.first.any("few_rows", "contradicted")


def spectrum_is_in_the_way(found: Findings) -> bool:
    """Whether SwAMP's answer is not conclusive, for a reason that another kind of message passing may not share."""
    problem = found.problem
    if _is_conclusive(found):
        return False
    # In phase retrieval SwAMP and VAMP fail on different instances, whatever the matrix.
    stuck = not found.sound and blind_to_sign(problem.channel, problem.y, problem.unit)
    return found.answer is None or stuck or "uneven_spectrum" in found


def spectrum_may_be_the_cause(climb: Climb) -> bool:
    return _needs_other_messages(climb) and can_decompose(climb.problem)


def whitening_may_help(climb: Climb) -> bool:
    return spectrum_may_be_the_cause(climb) and is_linear(climb.problem)


def annealing_may_be_the_cause(climb: Climb) -> bool:
    return is_gaussian(climb.problem.channel) and not climb.problem.channel_to_learn and swamp_may_yet_settle(climb)


def swamp_may_yet_settle(climb: Climb) -> bool:
    if not _needs_other_messages(climb) or climb.first.any(*ASSUMPTIONS):
        return False
    return not climb.found.sound or "few_rows" in climb.found


def one_slab_may_be_the_cause(climb: Climb) -> bool:
    if not _may_change_prior(climb) or climb.problem.channel.blind_to_scale:
        return False
    if climb.problem.groups is not None and climb.found.proven:  # the exact odds have looked for a weak group
        return False
    return not climb.found.sound or climb.found.any("many_sizes", "leftover", "few_rows")


def messages_are_not_to_be_trusted(climb: Climb) -> bool:
    """An assumption of message passing fails, and the sampler can hold the support."""
    problem, found, n = climb.problem, climb.found, climb.problem.matrix.shape[1]
    if climb.handed_on or problem.tol == 0 or not problem.y.any() or not can_be_sampled(problem):
        return False
    answer = found.answer
    # Only the collapsed sampler can be started from an exact fit, and so be trusted to keep it.
    if answer and answer.sharp and not is_collapsible(problem):
        return False
    support = max(answer.likely.size if answer else 0, 0 if problem.prior_to_learn else problem.prior.rho * n)
    if support <= _FEW:
        if found.any(*ASSUMPTIONS, "contradicted"):
            return True
        if answer is None or found.proven:
            return answer is None or (problem.default_prior and "leftover" in found)
        return not (answer.sound or answer.loose) or "dependent" in found or _is_uneven(climb)
    if found.proven or not found.any(*ASSUMPTIONS, "contradicted"):
        return False
    if problem.prior_to_learn:
        return support <= largest_support(n) or not found.sound
    return support <= largest_support(n) and _rank(climb) > _RANK_TO_SAMPLE * support


def signal_may_be_dense(climb: Climb) -> bool:
    problem, found = climb.problem, climb.found
    if not (_may_change_prior(climb) and problem.channel_to_learn):
        return False
    if not (is_gaussian(problem.channel) and problem.groups is None and can_decompose(problem)) or found.proven:
        return False
    answer = found.answer
    return answer is None or not answer.sound or answer.calls.size < _CALLED * answer.count or "leftover" in found


def may_change_channel(kind: str) -> Callable[[Climb], bool]:
    """This finding holds, and the data are real, as the channels for such noise need."""
    return lambda climb: not climb.problem.prior.is_complex and _may_mend(climb, kind)


def may_change_rows(kind: str) -> Callable[[Climb], bool]:
    """This finding holds, and the rows can be had."""
    return lambda climb: climb.problem.matrix.is_stored and can_mix_rows(climb.problem) and _may_mend(climb, kind)


def _may_mend(climb: Climb, kind: str) -> bool:
    """The channel is the solver's to choose, no mend has done the job, and the finding has no other cause."""
    if not climb.problem.default_channel or climb.problem.tol == 0 or kind in climb.mended:
        return False
    if climb.handed_on and not (kind == "clipped" and climb.unchanged and climb.found.flaws > 2):
        return False
    assert climb.unchanged
    return kind in climb.unchanged.found and not climb.unchanged.found.any("baseline", "two_values", "smooth")


def _may_change_prior(climb: Climb) -> bool:
    problem = climb.problem
    free = problem.default_prior and problem.prior.slab_is_gaussian and problem.noise_shape is None
    return free and problem.tol > 0 and not climb.handed_on


def _is_clean(found: Findings) -> bool:
    kinds = "few_rows", "unlike_columns", "dependent", "repeats", "clipped", "uneven_noise", "outliers", "serial"
    return found.sound and not found.any(*kinds, *(["many_sizes", "leftover"] if found.problem.default_prior else []))


def _is_conclusive(found: Findings) -> bool:
    """Whether no other message passing could do much better. Where noise is learned, any residual can be called so."""
    if not (answer := found.answer) or not answer.sound:
        return False
    return not answer.gaussian or (answer.sharp if found.problem.channel_to_learn else not answer.loose)


def _needs_other_messages(climb: Climb) -> bool:
    problem, (m, n) = climb.problem, climb.problem.matrix.shape
    if climb.handed_on or not problem.matrix.is_stored or _shared_svd_will_do(climb):
        return False
    if not spectrum_is_in_the_way(climb.first):
        return False
    # With rows to spare, the sampler finds whatever a dearer message passing would.
    tall = m >= 2 * n and n <= largest_support(n) and can_be_sampled(problem) and is_collapsible(problem)
    if tall and climb.first.any(*ASSUMPTIONS):
        return False
    return not (any(_is_conclusive(attempt.found) for attempt in climb.attempts.values()) or _two_agree(climb))


def _two_agree(climb: Climb) -> bool:
    """Whether the last two estimates are sound, and differ by less than half the error that either expects."""
    last = [attempt.result for attempt in list(climb.attempts.values())[-2:] if attempt.found.sound]
    if len(last) < 2:
        return False
    return bool(np.sum(np.abs(last[0].mean - last[1].mean) ** 2) < min(result.variance.sum() for result in last) / 2)


def _is_uneven(climb: Climb) -> bool:
    return not _is_conclusive(climb.first) and (climb.first.answer is None or "uneven_spectrum" in climb.first)


def _rank(climb: Climb) -> int:
    return Spectrum(climb.problem).values.size if "vamp" in climb.attempts else min(climb.problem.matrix.shape)
