"""The limit of a 50% point as N grows, when the law by which it gets there is not known."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from swamp.checks import Array
from swamp.experiments.analysis.statistics import Z

LEAST_SIZES = 3  # for a limit, an amplitude and an exponent
# A form is limit + Σ amplitude · N^-exponent. The powers reach well past the usual 1/2, 2/3 and 1 on either side, and
# the form with two terms lets the point turn back.
_POWERS = [(exponent,) for exponent in np.geomspace(1 / 4, 2, 91)]
_TWO_TERMS = (1 / 2, 1)
_DRIFTS = [(exponent,) for exponent in (1 / 8, 1e-3, -1 / 4, -1 / 2, -1)]  # slower than any of those, or unbounded
_DRIFT_EVIDENCE = 6.63  # χ² with one degree of freedom, at the 1% level
_STRAIGHT = (1e-3,)  # a straight line in ln N, but for rounding: the slowest growth that is ruled out
_BEND_EVIDENCE = 4.5  # the χ² by which a power must beat that line; benchmarks/limits.py measures how often it errs
_RISE_EVIDENCE = 2.33  # standard errors, for a one-sided test at the 1% level


class _Fit(NamedTuple):
    exponents: tuple[float, ...]
    coefficients: Array
    covariance: Array
    misfit: float  # χ²


@dataclass(frozen=True)
class Extrapolation:
    """Every form that the points allow. Sizes are in units of the largest."""

    largest: float
    fits: list[_Fit]
    allowance: float  # the χ² that a curve may have
    levels_off: bool

    @property
    def exponent(self) -> float:
        """That of the power laws, averaged by their likelihood."""
        powers = [fit for fit in self.fits if len(fit.exponents) == 1]
        return float(np.average([fit.exponents[0] for fit in powers], weights=_likelihoods(powers)))

    def at(self, sizes: Array) -> tuple[Array, Array, Array]:
        """The point at these sizes, which may be infinite, and the ends of its 95% interval.

        The point is the forms' average by likelihood. The interval holds every curve, of any form, whose χ² is within
        the allowance, so it is a profile likelihood's.
        """
        allowed = [fit for fit in self.fits if fit.misfit <= self.allowance]
        values, halves = np.empty((2, len(allowed), sizes.size))
        for index, fit in enumerate(allowed):
            design = _design(sizes / self.largest, fit.exponents)
            values[index] = design @ fit.coefficients
            halves[index] = np.sqrt(((design @ fit.covariance) * design).sum(axis=1) * (self.allowance - fit.misfit))
        point = np.average(values, axis=0, weights=_likelihoods(allowed))
        return point, (values - halves).min(axis=0), (values + halves).max(axis=0)


def extrapolate(
    sizes: Array, points: Array, errors: Array, log: bool = False, bounds: tuple[float, float] = (0, np.inf)
) -> Extrapolation:
    """Fit 50% points, with their standard errors, at `LEAST_SIZES` or more sizes.

    With `log`, they are the points' logarithms. `bounds` are the least and the most that the quantity can be.
    The points level off if no drift fits clearly better, and they either bend towards a level or are nearly there.
    """
    fit = partial(_fit, sizes, points, errors)
    powers, two_terms = list(map(fit, _POWERS)), fit(_TWO_TERMS)
    power, drift = (min(item.misfit for item in fits) for fits in (powers, map(fit, _DRIFTS)))
    best = min(power, two_terms.misfit)
    freedom = max(sizes.size - LEAST_SIZES, 1)
    # Points that scatter more than their errors allow count as that much less sure.
    scatter, drift_scatter = max(best / freedom, 1), max(min(best, drift) / freedom, 1)
    drifts = power - drift > _DRIFT_EVIDENCE * drift_scatter and drift < best + Z**2 * drift_scatter
    # Growth as ln N bends on a logarithmic axis, and a fall as a power of N does on a linear one.
    own = (np.exp(points), errors * np.exp(points)) if log else (points, errors)
    bends = _bends(sizes, *own) and (not log or _bends(sizes, points, errors))
    levels_off = not drifts and (bends or _is_nearly_level(sizes, *own, bounds))
    return Extrapolation(float(sizes.max()), [*powers, two_terms], best + Z**2 * scatter, levels_off)


def _bends(sizes: Array, points: Array, errors: Array) -> bool:
    """Whether the points clearly slow down, beside any that go on as ln N or faster."""
    fit = partial(_fit, sizes, points, errors)
    power, straight = min(fit(exponents).misfit for exponents in _POWERS[::5]), fit(_STRAIGHT).misfit
    scatter = max(min(power, fit(_TWO_TERMS).misfit) / max(sizes.size - LEAST_SIZES, 1), 1)
    return straight - power > _BEND_EVIDENCE * scatter


def _is_nearly_level(sizes: Array, points: Array, errors: Array, bounds: tuple[float, float]) -> bool:
    """Whether they clearly move more slowly than in proportion to ln N, and if they move, it is towards a bound."""
    (slope, level), covariance = np.polyfit(np.log(sizes / sizes.max()), points, 1, w=1 / errors, cov="unscaled")
    error = np.sqrt(covariance[0, 0])
    unbounded = abs(slope) > _RISE_EVIDENCE * error and np.isinf(bounds[int(slope > 0)])
    return bool(abs(slope) + Z * error < abs(level) / np.log(sizes.max()) and not unbounded)


def _fit(sizes: Array, points: Array, errors: Array, exponents: tuple[float, ...]) -> _Fit:
    design = _design(sizes / sizes.max(), exponents) / errors[:, None]
    inverse = np.linalg.pinv(design)
    coefficients = inverse @ (points / errors)
    misfit = np.sum((design @ coefficients - points / errors) ** 2)
    return _Fit(exponents, coefficients, inverse @ inverse.T, float(misfit))


def _design(sizes: Array, exponents: tuple[float, ...]) -> Array:
    return np.asarray(sizes[:, None] ** -np.array([0, *exponents], float))


def _likelihoods(fits: list[_Fit]) -> Array:
    misfits = np.array([fit.misfit for fit in fits])
    return np.asarray(np.exp((misfits.min() - misfits) / 2))
