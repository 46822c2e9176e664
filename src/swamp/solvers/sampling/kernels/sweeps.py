"""A chain's sweeps: let each group join or leave, let each member give its place to any group, and draw the rest."""

import math

from swamp.compiled.jit import inner, kernel
from swamp.solvers.sampling.kernels.algebra import square
from swamp.solvers.sampling.kernels.chance import choose, seed_chance, uniform
from swamp.solvers.sampling.kernels.draws import count_member, draw_noise, draw_slab, draw_values, set_priors
from swamp.solvers.sampling.kernels.group_moves import choose_group, group_evidence, leads, span
from swamp.solvers.sampling.kernels.moves import column_belongs, is_hopeless, swap_column
from swamp.solvers.sampling.kernels.state import Blocks, Groups, Hierarchy, Products, Scan, Slab, Tableau, Tally
from swamp.solvers.sampling.kernels.tableau import add, drop, reset

# Rough nanoseconds for a group's flip, a member's draws, and what else a sweep does.
_FLIP_COST, _MEMBER_COST, _SWEEP_COST = 15.0, 600.0, 1500.0


@kernel
def run_sweeps(
    model: Hierarchy,
    gram: Products,
    groups: Groups,
    blocks: Blocks | None,
    tableau: Tableau,
    slab: Slab,
    scan: Scan,
    tally: Tally,
    sweeps: int,
    moving: bool,
    cooling: bool,
    most_work: float,
    seed: int,
) -> bool:
    """Go on until the batch has so many sweeps, and tell whether it has.

    It pauses when a group is `entering` whose rows of `gram` are not at hand. Once the work passes `most_work`, no
    more moves are made and the batch ends. `blocks` is None where each column is a group.
    """
    seed_chance(seed)
    now, flips = tableau.progress[0], scan.order.size
    while now.sweeps < sweeps:
        if now.step < 0:
            set_priors(model, groups, tableau, slab)
            reset(gram, tableau)
            now.step = 0
        if now.entering >= 0:
            columns, k = groups.columns[span(groups, now.entering)], slab.components[now.entering]
            for column in columns:
                if gram.places[column] < 0:
                    return False
            for column in columns:
                add(gram, tableau, column, slab.penalties[k], model.means[k])
            count_member(model, slab, k, 1.0)
            now.entering, now.count = -1, now.count + 1
        if now.work > most_work and now.step < flips:
            now.step = flips
        if not moving or now.step > flips + now.count:
            _finish(model, gram, groups, tableau, slab, tally, cooling)
            if now.work > most_work:
                break
        elif now.step < flips:
            _flip(model, gram, groups, blocks, tableau, slab, scan)
        elif now.step == flips:
            _queue_members(groups, tableau, scan)
        elif now.work > most_work:  # the member keeps its place
            tally.chances[scan.queue[now.step - flips - 1]] += 1
            now.step += 1
        else:
            _swap(model, gram, groups, blocks, tableau, slab, scan, tally)
    return True


@inner
def _leave(model: Hierarchy, gram: Products, groups: Groups, tableau: Tableau, slab: Slab, group: int) -> None:
    for column in groups.columns[span(groups, group)]:
        drop(gram, tableau, column)
    count_member(model, slab, slab.components[group], -1.0)
    tableau.progress[0].count -= 1


@inner
def _flip(
    model: Hierarchy, gram: Products, groups: Groups, blocks: Blocks | None, tableau: Tableau, slab: Slab, scan: Scan
) -> None:
    """Go through the groups until one joins or leaves. Each that is outside tries a component drawn from the prior."""
    now = tableau.progress[0]
    noise, first, total = (now.noise, model.half), now.step, 0.0
    for weight in slab.weights:
        total += weight
    for step in range(first, scan.order.size):
        group = scan.order[step]
        member = tableau.slots[group if blocks is None else groups.columns[span(groups, group)][0]] >= 0
        chance, log_odds, now.step = uniform(), model.log_odds[now.count - member], step + 1
        diagonal, field = tableau.diagonal[group], tableau.fields[group]
        if blocks is None and is_hopeless(diagonal, field, noise, log_odds, chance):
            continue
        k = slab.components[group] if member else choose(slab.weights, total)
        prior = slab.penalties[k], model.means[k]
        if blocks is None:
            belongs = column_belongs(diagonal, field, member, prior, noise, log_odds, chance)
        else:
            log_odds += group_evidence(gram, groups, blocks, tableau, group, prior, noise)
            belongs = chance * (1 + math.exp(-log_odds)) < 1
        if belongs != member:
            if member:
                _leave(model, gram, groups, tableau, slab, group)
            elif now.size + groups.columns[span(groups, group)].size <= tableau.members.size:
                now.entering, slab.components[group] = group, k
            else:
                now.full = 1
            break
    now.work += _FLIP_COST * (now.step - first)


@inner
def _queue_members(groups: Groups, tableau: Tableau, scan: Scan) -> None:
    """Line up the member groups in a random order."""
    now, queued = tableau.progress[0], 0
    for slot in range(now.size):
        if leads(groups, tableau.members[slot]):
            place = int(uniform() * (queued + 1))
            scan.queue[queued] = scan.queue[place]
            scan.queue[place] = groups.labels[tableau.members[slot]]
            queued += 1
    now.step += 1


@inner
def _swap(
    model: Hierarchy,
    gram: Products,
    groups: Groups,
    blocks: Blocks | None,
    tableau: Tableau,
    slab: Slab,
    scan: Scan,
    tally: Tally,
) -> None:
    """Let the next group of the queue give its place and its component to any other."""
    now, count = tableau.progress[0], scan.order.size
    group, noise = scan.queue[now.step - count - 1], (now.noise, model.half)
    now.step, k = now.step + 1, slab.components[group]
    if blocks is None:
        chosen = swap_column(tableau, group, noise, scan.scratch, tally)
        if chosen == group:
            return
        _leave(model, gram, groups, tableau, slab, group)
    else:
        _leave(model, gram, groups, tableau, slab, group)
        prior = slab.penalties[k], model.means[k]
        chosen = choose_group(gram, groups, blocks, tableau, prior, noise, scan.scratch[0], tally)
    now.entering, slab.components[chosen] = chosen, k


@inner
def _finish(
    model: Hierarchy, gram: Products, groups: Groups, tableau: Tableau, slab: Slab, tally: Tally, cooling: bool
) -> None:
    """Draw the coefficients, add them to the tally, and draw the parameters."""
    now = tableau.progress[0]
    draw_values(model, gram, tableau)
    start = tally.ends[now.sweeps]
    for slot in range(now.size):
        j = tableau.members[slot]
        tally.columns[start + slot], tally.values[start + slot] = j, tableau.vectors[1, slot]
        tally.visits[j] += 1
        step, share = tableau.vectors[0, slot] - tally.centres[j], 1 / tally.visits[j]
        tally.centres[j] += step * share
        tally.spreads[j] += square(step) * (1 - share) + now.noise * max(-tableau.diagonal[j], 0.0)
    now.sweeps, now.step, now.noise_sum = now.sweeps + 1, -1, now.noise_sum + now.noise
    tally.ends[now.sweeps] = start + now.size
    draw_noise(model, gram, tableau, cooling)
    if slab.weights.size > 1:
        draw_slab(model, groups, tableau, slab)
    now.work += _SWEEP_COST + _MEMBER_COST * now.count
