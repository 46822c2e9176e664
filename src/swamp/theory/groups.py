"""The least error of a coefficient whose group is zero or not as a whole, for any slab.

With the slab's posterior mean m and variance v, that error is ρ ⟨v⟩ + (1 − ρ) ⟨|m|² sigmoid(t)⟩. The first average
is over a non-zero group and the second over a zero one, and t is the log odds of ρ plus the members' log slabs. Now

    sigmoid(t) = ∫ exp((1/2 + iω) t) / (2 cosh πω) dω,

and the exponential of a sum is a product. So the average over all the members is a power of the average over one.
"""

from dataclasses import replace

import numpy as np
from scipy.special import logit, logsumexp, softmax

from swamp.checks import Array
from swamp.priors.base import Prior

# Midpoints for ω > 0. Both the step and the end leave an error of about exp(−25).
_STEP = 1 / 8
_OMEGAS = np.arange(_STEP / 2, 8, _STEP)
# Nodes whose log weight is this far below the largest are left out.
_NEGLIGIBLE = 40


def group_mmse(prior: Prior, group_size: int, precision: float, r: Array, widths: Array) -> float:
    """The error under noise of this precision. `r` and `widths` are a quadrature rule for x + noise, or its modulus."""
    slab = replace(prior, rho=1.0).denoise(precision, precision * r)
    with np.errstate(divide="ignore"):  # a panel may have no width
        log_zero = np.log(widths) + (np.log(r) - precision * r**2 if prior.is_complex else -precision * r**2 / 2)
    log_zero -= logsumexp(log_zero)
    within = float(softmax(log_zero + slab.log_slab) @ slab.variance)

    tilted = log_zero + slab.log_slab / 2
    used = tilted > tilted.max() - _NEGLIGIBLE
    terms = np.exp(tilted[used] + 1j * np.outer(_OMEGAS, slab.log_slab[used]))
    averages = terms @ np.abs(slab.mean[used]) ** 2 * terms.sum(axis=1) ** (group_size - 1)
    between = _STEP * np.sum(np.exp((0.5 + 1j * _OMEGAS) * logit(prior.rho)) * averages / np.cosh(np.pi * _OMEGAS))
    return prior.rho * within + (1 - prior.rho) * max(float(between.real), 0.0)
