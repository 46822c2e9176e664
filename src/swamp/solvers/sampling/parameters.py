"""Which priors the collapsed sampler can take, and the weak priors that it gives to what they leave open."""

from dataclasses import fields

import numpy as np

from swamp.checks import Array
from swamp.priors.base import Components, Prior
from swamp.solvers.problem import Problem, guess_prior
from swamp.solvers.sampling.gram import Gram
from swamp.solvers.sampling.kernels.state import Hierarchy

# Where ρ is learned, K non-zeros have the prior (K + 1)⁻² exp(−K / this). A flatter one would hang faint
# false effects on every true one, and a steeper one would miss a dense signal.
_LARGE_SUPPORT = 20
# The variance that effects share is inverse gamma with shape 1/2, as in Zellner and Siow (1980), and with a scale of
# half this many squared standard errors of a coefficient. A far narrower slab would be the spike under another name.
_LEAST_EFFECT = 20
# Around that variance the effects have these weights and widths, which are close to Student's t with four degrees.
_SHARED_WEIGHTS, _SHARED_WIDTHS = (0.55, 0.37, 0.08), (0.7, 2.0, 9.0)
# Others have a width of their own: the least times a power of ten, up to the largest that can be resolved.
# So neither one huge effect nor many hide the small ones. Before any effect is seen, the k-th has this weight over
# k (k + 1), which favours those just above the noise, the only ones that a prior can hide.
_OWN_WIDTHS, _OWN_WEIGHT = 12, 0.25
# The least of them, in squared standard errors. At that of `_LEAST_EFFECT`, swarms of faint false effects would come
# and go beside the true ones, and the chains would mix slowly.
_LEAST_OWN = 100
# Products of columns resolve no less than this share of y's energy.
_RESOLUTION = 1e-10


def slab_of(problem: Problem) -> tuple[Components, bool] | None:
    """The slab's Gaussian components, and whether their widths are left to the chains; None for any other slab.

    Widths are left to them where a learned prior starts from components with one mean, whatever the size of the data.
    """
    learned, slab = problem.prior_to_learn, problem.prior.slab_components()
    if slab is None or not slab.variances.all():
        return None
    # A group's columns share a component, but a given mixture would draw one for each.
    given = slab.weights.size == 1 or problem.group_sizes.max() == 1
    if learned is None:
        return (slab, False) if given else None
    slab, larger = (guess_prior(learned, (1, 1), power).slab_components() for power in (1.0, 100.0))
    assert slab is not None
    assert larger is not None
    if np.array_equal(slab.variances, larger.variances):
        known = {"rho", *learned.given, *learned.family.settings}
        complete = all(field.name in known for field in fields(learned.family))
        return (slab, False) if given and (complete or problem.prior.slab_is_gaussian) else None
    return (slab, True) if np.ptp(np.append(slab.means, larger.means)) == 0 else None


def hierarchy(problem: Problem, gram: Gram, given_noise: float | None) -> Hierarchy:
    """The priors of all that a chain draws.

    A mean that is not given is zero, and a ρ that is not given is integrated out. The noise has Jeffreys' prior,
    or one that is flat in its deviation if the slab is given; neither lets it vanish with few rows.
    """
    declared = slab_of(problem)
    assert declared is not None
    (weights, means, variances), learns_widths = declared
    squared_error = 1 / (float(gram.diagonal.mean()) or 1.0)  # of a coefficient alone, in units of the noise
    if learns_widths:
        steps = np.arange(1.0, _OWN_WIDTHS + 1)
        weights = np.concatenate([_SHARED_WEIGHTS, _OWN_WEIGHT / (steps * (steps + 1))])
        variances = np.concatenate([_SHARED_WIDTHS, _LEAST_OWN * squared_error * 10 ** (steps - 1)])
        means = np.full(weights.size, means[0])
    least_noise = max(_RESOLUTION * gram.energy / max(gram.freedom, 1), given_noise or 0.0) or problem.least_variance
    return Hierarchy(
        1.0 if problem.prior.is_complex else 0.5,
        _log_odds(problem),
        np.array(weights, float),
        np.array(means, float),
        np.array(variances, float),
        len(_SHARED_WIDTHS) if learns_widths else 0,
        _LEAST_EFFECT * squared_error,
        float(least_noise),
        given_noise is not None,
    )


def fitted_prior(problem: Problem, model: Hierarchy, rho: float, power: float) -> Prior:
    """The prior that is reported, where a share `rho` of the groups are non-zero, with this mean square."""
    if not (learned := problem.prior_to_learn):
        return problem.prior
    rho = learned.given.get("rho", rho)
    prior: Prior = learned.family.guess(rho, power if model.shared else 1.0, dict(learned.given))
    return prior


def _log_odds(problem: Problem) -> Array:
    """Those of a group's being non-zero, by the number of others that are."""
    groups, learned = problem.group_sizes.size, problem.prior_to_learn
    if learned is None or "rho" in learned.given:
        rho = problem.prior.rho
        return np.full(groups, np.inf if rho == 1 else np.log(rho / (1 - rho)))
    count = np.arange(1.0, groups + 1)
    return np.asarray(np.log(count**3 / (count + 1) ** 2 / (groups + 1 - count)) - 1 / _LARGE_SUPPORT)
