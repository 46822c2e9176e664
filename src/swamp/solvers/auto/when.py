"""When each rung of the ladder applies. These look only at findings, and at what models and matrices declare."""

import math
from collections.abc import Callable

import numpy as np

from swamp.channels.gaussian import is_gaussian
from swamp.channels.symmetry import blind_to_sign
from swamp.solvers.auto.answer import CALL
from swamp.solvers.auto.climb import Climb
from swamp.solvers.auto.findings import ASSUMPTIONS, NOISE, Findings
from swamp.solvers.auto.mends import can_mix_rows
from swamp.solvers.auto.routes import can_be_sampled, can_decompose, has_large_mean, is_far_from_even, is_linear
from swamp.solvers.design.probes import mixes_well
from swamp.solvers.design.repeated import blocks_of
from swamp.solvers.message_passing.spectrum import Spectrum, is_decomposed
from swamp.solvers.problem import Problem
from swamp.solvers.sampling.collapsed import is_collapsible, largest_support
from swamp.solvers.sampling.linearised import can_linearise

# Up to this many non-zeros the sampler is cheap, so a slight reason is enough to run it.
_FEW = 50
# With more, chains find nothing that message passing missed unless the matrix's rank is so many times their number.
_RANK_TO_SAMPLE = 2.2
# An SVD costs about as much as the sweeps of one snapshot for each so many rows or columns, whichever are fewer.
_SIDE_PER_SNAPSHOT = 100
# Up to so many, it costs less than a run of SwAMP that never settles.
_LONGEST_SIDE = 1500
# A matrix is very tall with so many rows for each column.
_VERY_TALL = 20
# Columns are rare with fewer entries than the first on average. Chains mix if there are under the second in all.
_FEW_ENTRIES, _MOST_ENTRIES = 30, 10**5
# An operator with up to so many entries is stored for a slight reason.
_CHEAP_TO_STORE = 2**20
# A signal may be dense if less than this share of the non-zeros that are expected are called; the second holds
# where columns are not independent.
_CALLED = 0.15, 0.6
# An answer whose flaws come to this has not settled, or has a finding that would be a doubt.
_FLAWED = 3
# Faint effects are allowed for if the calls leave more than this share of y's variance.
_MOSTLY = 0.7
# Each mend is fitted to the residual, so more than so many on top of each other fit the noise itself.
_MOST_MENDS = 2
# Clipped rows can be dropped with no bias that matters if the noise is below this share of y's variance.
_UNBIASED = 0.02
# Findings that another can bring about. Its own mend, or its doubt, then comes first.
_BROUGHT_ABOUT_BY = {"uneven_noise": ("curved",), "outliers": ("curved",), "placeholders": ("clipped",)}


def rows_repeat(climb: Climb) -> bool:
    """Looking for copies costs less than a solve, so that comes first."""
    return climb.problem.matrix.is_stored and climb.problem.noise_shape is None and "repeats" not in climb.mended


def products_may_do(climb: Climb) -> bool:
    return not climb.problem.matrix.is_stored and mixes_well(climb.problem.matrix)


def products_did_not_settle(climb: Climb) -> bool:
    return "products" in climb.attempts and not climb.found.sound and _is_large(climb.problem)


def products_fell_short(climb: Climb) -> bool:
    if climb.problem.matrix.is_stored:
        return False
    return climb.best is None or not _is_clean(climb.found)


def only_products_are_left(climb: Climb) -> bool:
    tried = climb.handed_on or "damped_products" in climb.attempts or (climb.best and climb.found.sound)
    return not (climb.problem.matrix.is_stored or tried)


def chains_are_cheaper(climb: Climb) -> bool:
    """Under a smooth channel, chains cost less than sweeps if rows are very many, or if columns have few entries."""
    problem, (m, n) = climb.problem, climb.problem.matrix.shape
    if not (nothing_was_tried(climb) and problem.tol and problem.channel.is_log_concave and can_be_sampled(problem)):
        return False
    if m >= _VERY_TALL * n:
        return can_linearise(problem)
    if problem.channel.is_conjugate or not (problem.prior_to_learn and problem.matrix.sparse):
        return False
    return bool(problem.matrix.array().nnz < min(_FEW_ENTRIES * n, _MOST_ENTRIES))


def mean_is_large(climb: Climb) -> bool:
    return nothing_was_tried(climb) and has_large_mean(climb.problem)


def nothing_was_tried(climb: Climb) -> bool:
    return climb.best is None


def an_svd_will_pay(climb: Climb) -> bool:
    """A sweep reads the matrix once for each snapshot, where VAMP multiplies them all at once; or it is doomed."""
    problem, (block, copies) = climb.problem, blocks_of(climb.problem.matrix)
    if not (nothing_was_tried(climb) and is_linear(problem) and not block.sparse and can_decompose(problem)):
        return False
    if copies > 1 and min(block.shape) <= _SIDE_PER_SNAPSHOT * copies:
        return True
    return min(block.shape) <= _LONGEST_SIDE and not _is_tall(problem) and is_far_from_even(block)


def sweep_is_next(climb: Climb) -> bool:
    """It is first, unless another went before it; then it is run only if that one fell short."""
    if "vamp_first" in climb.attempts:
        return not climb.found.sound or climb.found.any("few_rows", "contradicted")
    return nothing_was_tried(climb) or ("sampler_first" in climb.attempts and not climb.found.sound)


def spectrum_is_in_the_way(found: Findings) -> bool:
    """Whether SwAMP's answer is not conclusive, for a reason that another kind of message passing may not share."""
    problem = found.problem
    if _is_conclusive(found):
        return False
    # In phase retrieval SwAMP and VAMP fail on different instances, whatever the matrix.
    stuck = not found.sound and blind_to_sign(problem.channel, problem.y, problem.unit)
    return found.answer is None or stuck or "uneven_spectrum" in found


def spectrum_may_be_the_cause(climb: Climb) -> bool:
    return "vamp_first" not in climb.attempts and _needs_other_messages(climb) and can_decompose(climb.problem)


def whitening_may_help(climb: Climb) -> bool:
    return _needs_other_messages(climb) and can_decompose(climb.problem) and is_linear(climb.problem)


def annealing_may_be_the_cause(climb: Climb) -> bool:
    return is_gaussian(climb.problem.channel) and not climb.problem.channel_to_learn and swamp_may_yet_settle(climb)


def swamp_may_yet_settle(climb: Climb) -> bool:
    if not _needs_other_messages(climb) or climb.found.any(*ASSUMPTIONS):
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
    answer = found.answer
    if (
        climb.handed_on
        or "sampler_first" in climb.attempts
        or not (problem.tol and problem.y.any() and can_be_sampled(problem))
    ):
        return False
    # Only the collapsed sampler can be started from an exact fit, and so be trusted to keep it.
    if answer and answer.sharp and not is_collapsible(problem):
        return False
    support = max(answer.members.size if answer else 0, 0 if problem.prior_to_learn else problem.prior.rho * n)
    if support <= _FEW:
        if answer is None or found.any(*ASSUMPTIONS, "contradicted"):
            return True
        adapted = "many_sizes" in climb.attempts
        if problem.default_prior and is_collapsible(problem) and (adapted or found.any("many_sizes", "leftover")):
            return True
        if found.proven:
            return False
        if climb.mended and is_collapsible(problem):  # a mend changes how the columns lie to each other
            return True
        return not (answer.sound or answer.loose) or "dependent" in found or _is_uneven(climb)
    if found.proven or not found.any(*ASSUMPTIONS, "contradicted"):
        return False
    if problem.prior_to_learn:
        return support <= largest_support(n) or not found.sound
    return support <= largest_support(n) and _rank(climb) > _RANK_TO_SAMPLE * support


def signal_may_be_dense(climb: Climb) -> bool:
    problem, found = climb.problem, climb.found
    if not (_may_change_prior(climb) and _can_fit_ridge(problem)) or found.proven:
        return False
    if (answer := found.answer) is None or not answer.sound or "leftover" in found:
        return True
    # On independent columns, message passing learns a dense signal by itself unless it is very faint.
    others = answer.joint or is_decomposed(problem.matrix) or "dependent" in found
    return answer.calls.size < _CALLED[others] * answer.count


def most_is_left(climb: Climb) -> bool:
    """A sparse answer's calls explain little of y. A mend that changed only the rows has allowed for that already."""
    problem, answer = climb.problem, climb.found.answer
    if answer is None or answer.result.prior.rho == 1 or (climb.handed_on and answer.gaussian):
        return False
    if answer.calls.size >= _CALLED[True] * answer.count or not (_is_prior_free(problem) and _can_fit_ridge(problem)):
        return False
    assert climb.best
    called = problem.matrix.multiply(climb.best.result.mean * (climb.best.result.probability_nonzero > CALL))
    return bool(np.var(problem.y - called) > _MOSTLY * np.var(problem.y))


def calls_may_be_serial_noise(climb: Climb) -> bool:
    return "serial" not in climb.mended and may_change_rows("hidden_serial")(climb)


def may_change_rows(kind: str) -> Callable[[Climb], bool]:
    """This finding holds, no mend has done the job, and the rows can be had."""

    def applies(climb: Climb) -> bool:
        problem = climb.problem
        free = problem.matrix.is_stored and can_mix_rows(problem) and kind not in climb.mended
        return (
            free
            and len(climb.mended & set(NOISE)) < _MOST_MENDS
            and not climb.handed_on
            and _is_plain_cause(climb, kind)
        )

    return applies


def clipped_rows_are_needed(climb: Climb) -> bool:
    """Without them the rows are too few; or else the noise helped to decide which were clipped, which biases a fit."""
    if climb.problem.prior.is_complex or "clipped_channel" in climb.mended or not _is_plain_cause(climb, "clipped"):
        return False
    answer = climb.found.answer
    return not (climb.handed_on and answer and answer.unexplained < _UNBIASED and climb.found.flaws < _FLAWED)


def _is_plain_cause(climb: Climb, kind: str) -> bool:
    """The channel is the solver's to choose, and the finding holds, with none that could have brought it about."""
    if not (climb.problem.default_channel and climb.problem.tol > 0 and climb.unchanged):
        return False
    found = climb.unchanged.found
    return kind in found and not found.any("lost_phases", "two_values", "smooth", *_BROUGHT_ABOUT_BY.get(kind, ()))


def _may_change_prior(climb: Climb) -> bool:
    return _is_prior_free(climb.problem) and not climb.handed_on


def _is_prior_free(problem: Problem) -> bool:
    return problem.default_prior and problem.prior.slab_is_gaussian and problem.noise_shape is None and problem.tol > 0


def _can_fit_ridge(problem: Problem) -> bool:
    if not (problem.channel_to_learn and is_gaussian(problem.channel) and problem.groups is None):
        return False
    return can_decompose(problem) and (min(problem.matrix.shape) <= _LONGEST_SIDE or is_decomposed(problem.matrix))


def _is_clean(found: Findings) -> bool:
    """Whether an operator's answer has nothing against it that its entries would help with."""
    slight = () if _is_large(found.problem) else ("dependent", "many_sizes", "leftover")
    return found.sound and not found.any("few_rows", "unlike_columns", "repeats", *NOISE, *slight)


def _is_large(problem: Problem) -> bool:
    return math.prod(problem.matrix.shape) > _CHEAP_TO_STORE


def _is_conclusive(found: Findings) -> bool:
    """Whether no other message passing could do much better. Where noise is learned, any residual can be called so."""
    if not (answer := found.answer) or not answer.sound:
        return False
    if not answer.gaussian:
        return not found.problem.channel_to_learn or found.problem.channel.outcomes() is not None
    return answer.sharp if found.problem.channel_to_learn else not answer.loose


def _swept(climb: Climb) -> Findings | None:
    """The findings on SwAMP's first answer, or on that of mean removal in its place."""
    attempt = climb.attempts.get("swamp") or climb.attempts.get("mean_removal")
    return attempt.found if attempt else None


def _needs_other_messages(climb: Climb) -> bool:
    if climb.handed_on or (swept := _swept(climb)) is None or not spectrum_is_in_the_way(swept):
        return False
    if _is_tall(climb.problem) and swept.any(*ASSUMPTIONS):
        return False
    return not (any(_is_conclusive(attempt.found) for attempt in climb.attempts.values()) or _two_agree(climb))


def _is_tall(problem: Problem) -> bool:
    """With rows to spare, the sampler finds whatever a dearer message passing would."""
    m, n = problem.matrix.shape
    return m >= 2 * n and n <= largest_support(n) and can_be_sampled(problem) and is_collapsible(problem)


def _two_agree(climb: Climb) -> bool:
    """Whether the last two estimates are sound, and differ by less than half the error that either expects."""
    last = [attempt.result for attempt in list(climb.attempts.values())[-2:] if attempt.found.sound]
    if len(last) < 2:
        return False
    return bool(np.sum(np.abs(last[0].mean - last[1].mean) ** 2) < min(result.variance.sum() for result in last) / 2)


def _is_uneven(climb: Climb) -> bool:
    swept = _swept(climb)
    return spectrum_is_in_the_way(swept) if swept else climb.problem.groups is None


def _rank(climb: Climb) -> int:
    problem = climb.problem
    return Spectrum(problem).values.size if is_decomposed(problem.matrix) else min(problem.matrix.shape)
