"""Draw the coefficients on a support, and from them the noise and the slab."""

import math

from swamp.compiled.jit import inner
from swamp.solvers.sampling.kernels.algebra import solve_upper, square
from swamp.solvers.sampling.kernels.chance import choose, gamma, normal, normalise
from swamp.solvers.sampling.kernels.group_moves import leads, span
from swamp.solvers.sampling.kernels.state import Groups, Hierarchy, Products, Slab, Tableau
from swamp.solvers.sampling.kernels.tableau import fit_members

# A given noise is raised while the residual exceeds it by this many standard deviations. Otherwise a chain
# that has not found the signal would take in every column.
_IMPLAUSIBLE = 6


@inner
def count_member(model: Hierarchy, slab: Slab, component: int, change: float) -> None:
    """Learned weights are integrated out: each member group makes its kind of width likelier for the next."""
    if component < model.shared:
        for k in range(model.shared):
            slab.weights[k] += change * model.weights[k]
    elif model.shared:
        slab.weights[component] += change


@inner
def set_priors(model: Hierarchy, groups: Groups, tableau: Tableau, slab: Slab) -> None:
    """Bring the components, and the members' priors, up to date with the parameters."""
    now = tableau.progress[0]
    for k in range(model.weights.size):
        unit = 1 / now.noise if not model.shared else now.scale if k < model.shared else 1.0
        slab.weights[k], slab.penalties[k] = model.weights[k], 1 / (model.variances[k] * unit)
    for slot in range(now.size):
        column = tableau.members[slot]
        k = slab.components[groups.labels[column]]
        tableau.penalties[column], tableau.means[column] = slab.penalties[k], model.means[k]
        if leads(groups, column):
            count_member(model, slab, k, 1.0)


@inner
def draw_values(model: Hierarchy, gram: Products, tableau: Tableau) -> None:
    """Put the members' mean and a draw of their values in the two `vectors`."""
    now, mean, values = tableau.progress[0], tableau.vectors[0], tableau.vectors[1]
    fit_members(gram, tableau)
    parts, deviation = values.view(gram.diagonal.dtype), math.sqrt(now.noise / (2 * model.half))
    for part in range(int(2 * model.half) * now.size):
        parts[part] = deviation * normal()
    solve_upper(tableau.lower, values, now.size)
    for slot in range(now.size):
        values[slot] += mean[slot]


@inner
def draw_noise(model: Hierarchy, gram: Products, tableau: Tableau, cooling: bool) -> None:
    """Draw the noise, given the values. While `cooling`, a given noise is only a floor."""
    now, members, values, half = tableau.progress[0], tableau.members, tableau.vectors[1], model.half
    misfit, shrinkage, freedom = gram.energy, 0.0, max(gram.freedom, 1)
    for i in range(now.size):
        column = members[i]
        products, pull = gram.rows[gram.places[column]], -2 * gram.fields[column]
        for k in range(now.size):
            pull += products[members[k]] * values[k]
        misfit += (values[i].conjugate() * pull).real
        shrinkage += tableau.penalties[column] * square(values[i] - tableau.means[column])
    misfit = max(misfit, 0.0)
    if model.noise_is_given and not cooling:
        noise = misfit / (freedom + _IMPLAUSIBLE * math.sqrt(freedom / half))
    elif model.shared:  # the slab is in units of the noise, so the values speak of it too
        noise = half * (misfit + shrinkage) / gamma(half * (freedom + now.size))
    else:
        noise = half * misfit / gamma(max(half * freedom - 0.5, 0.5))
    now.noise = max(noise, model.least_noise)


@inner
def draw_slab(model: Hierarchy, groups: Groups, tableau: Tableau, slab: Slab) -> None:
    """Draw each member group's component, and then the shared scale."""
    now, values, half, logs = tableau.progress[0], tableau.vectors[1], model.half, slab.chances
    set_priors(model, groups, tableau, slab)
    spread, sharing = model.least_scale / 2, 0
    for slot in range(now.size):
        if not leads(groups, tableau.members[slot]):
            continue
        group = groups.labels[tableau.members[slot]]
        columns = groups.columns[span(groups, group)]
        count_member(model, slab, slab.components[group], -1.0)
        for k in range(logs.size):
            logs[k] = math.log(slab.weights[k]) + half * columns.size * math.log(slab.penalties[k])
            for column in columns:
                logs[k] -= half * slab.penalties[k] * square(values[tableau.slots[column]] - model.means[k]) / now.noise
        normalise(logs)
        slab.components[group] = k = choose(logs, 1.0)
        count_member(model, slab, k, 1.0)
        if k < model.shared:
            sharing += columns.size
            for column in columns:
                spread += half * square(values[tableau.slots[column]] - model.means[k]) / now.noise / model.variances[k]
    now.scale = spread / gamma(0.5 + half * sharing)
