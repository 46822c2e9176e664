"""Centre and scale the columns for a solver, and give its answer back in the caller's units."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from swamp.channels.base import Channel
from swamp.channels.gaussian import is_gaussian
from swamp.checks import Array
from swamp.model import Learned
from swamp.solvers.design.columns import column_moments
from swamp.solvers.design.matrix import Matrix
from swamp.solvers.problem import Callback, guess_prior
from swamp.solvers.result import Result

# A column whose deviation is within this many roundings of its mean is constant.
_ROUNDINGS = 64
# Beside this mean square, a parameter that is given shows, in whatever units.
_TINY_POWER = 1e-60


@dataclass(frozen=True, eq=False)
class Units:
    """The solver's columns are (Φ − `centres`) × `factors`, and its measurements y − `level`."""

    centres: Array | None = None
    factors: Array | float = 1.0
    level: float = 0.0

    def coefficients(self, estimate: Array) -> Array:
        """The solver's estimate as coefficients of the caller's columns."""
        return estimate * self.factors

    def reporting(self, callback: Callback | None) -> Callback | None:
        """The callback to give the solver, so that this one gets `coefficients`."""
        return callback and (lambda iteration, estimate: callback(iteration, self.coefficients(estimate)))

    def intercept(self, coefficients: Array) -> float:
        """What centring adds to the solver's intercept, given the coefficients of the caller's columns."""
        return self.level - (0.0 if self.centres is None else (self.centres @ coefficients).item())

    def restore(self, result: Result) -> Result:
        """The solver's result for the caller's columns. One that the intercept replaces has no effect.

        A learned slab is stretched as the coefficients' mean square is.
        """
        if self is _UNCHANGED:
            return result
        mean = self.coefficients(result.mean)
        squares = np.abs(result.mean) ** 2 + np.nan_to_num(result.variance)
        with np.errstate(all="ignore"):
            stretch = float(np.sqrt(np.sum(squares * np.square(self.factors)) / squares.sum()))
        return replace(
            result,
            mean=mean,
            prior=result.prior.rescaled(stretch) if 0 < stretch < np.inf and stretch != 1 else result.prior,
            variance=result.variance * np.square(self.factors),
            probability_nonzero=result.probability_nonzero * np.sign(self.factors),
            marginals=result.marginals and result.marginals.scaled(self.factors),
            intercept=result.intercept + self.intercept(mean),
        )


_UNCHANGED = Units()


def standardise(matrix: Matrix, intercept: bool, rescale: bool, given: Any) -> tuple[Matrix, Units]:
    """The matrix that the solver sees.

    With an intercept, columns are centred unless that would fill them in.
    With `rescale`, all columns get the same size. `given` is the caller's matrix, which is never changed.
    """
    rescale = rescale and matrix.is_stored
    if not (intercept or rescale):
        return matrix, _UNCHANGED
    if not matrix.is_stored:
        centred, means = matrix.centred()
        return centred, Units(means)
    means, variances = column_moments(matrix)
    if intercept:
        variances[variances <= (_ROUNDINGS * np.finfo(np.float64).eps * np.abs(means)) ** 2] = 0
        if not variances.any():
            raise ValueError("every column is constant, so with an intercept y says nothing about x")
    factors = _factors(means, variances, matrix.stored_rows, intercept) if rescale else np.ones(means.size)
    centres = means if intercept else None
    if intercept and matrix.sparse:
        # A column whose mean exceeds its deviation would vie with the intercept. It is over half full already.
        centres = np.where(np.abs(means) ** 2 > variances, means, 0)
    transformed = Matrix(_transformed(matrix, centres, factors, given), keep_empty_rows=intercept)
    return transformed, Units(centres, factors)


def centre(y: Array, channel: type[Channel], units: Units) -> tuple[Array, Units]:
    """For a fit with an intercept: y without its level, where the noise is additive."""
    level = 0.0
    if is_gaussian(channel):
        level = (y[0] + (y - y[0]).mean()).item()  # exact for a constant y
    elif channel.additive:
        level = float(np.median(y))
    return y - level, replace(units, level=level)


def learns_scale(prior: Any) -> bool:
    """Whether nothing that is known of the prior says how large a coefficient is."""
    if not isinstance(prior, Learned):
        return False
    powers = (guess_prior(prior, (1, 1), power).power() / power for power in (_TINY_POWER, 1.0))
    return math.isclose(*powers)


def _factors(means: Array, variances: Array, rows: int, intercept: bool) -> Array:
    """What gives each column the typical size, the geometric mean of them all.

    The size is the standard deviation. Without an intercept the mean adds to it as one more row would,
    so that a constant column has a size too.
    """
    sizes = np.sqrt(variances if intercept else variances + np.abs(means) ** 2 / rows)
    factors = np.full(sizes.size, 0.0 if intercept else 1.0)
    return np.asarray(np.divide(np.exp(np.log(sizes[sizes > 0]).mean()), sizes, out=factors, where=sizes > 0))


def _transformed(matrix: Matrix, centres: Array | None, factors: Array, given: Any) -> Any:
    if matrix.sparse:
        from scipy.sparse import csc_array

        values, rows, starts = matrix.storage
        rows, shape = rows.view(f"i{rows.itemsize}"), (matrix.stored_rows, factors.size)
        if centres is not None and centres.any():
            shifts = csc_array(np.ones((shape[0], 1))) @ csc_array(centres[None])
            moved = csc_array((values, rows, starts), shape) - shifts
            values, rows, starts = moved.data, moved.indices, moved.indptr
        values = (values * np.repeat(factors, np.diff(starts))).astype(matrix.dtype, copy=False)
        return csc_array((values, rows, starts), shape)
    array = matrix.storage.T
    if isinstance(given, np.ndarray) and not np.may_share_memory(given, array):
        array.flags.writeable = True  # it is the solve's own copy already
    else:
        array = array.copy(order="F")
    if centres is not None:
        array -= centres
    array *= factors
    return array
