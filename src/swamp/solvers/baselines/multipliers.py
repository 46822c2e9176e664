"""The method of multipliers for the least ‖x‖₁ with ‖y − Φx‖ ≤ radius, which checks SPGL1's estimate and finishes it.

SPGL1 widens a ball ‖x‖₁ ≤ τ until it holds a point that fits y. It takes each Newton step in τ before it has
found the best point of the last ball, so it can step too far, by an amount that turns on rounding. With little
noise, it then accepts the first point of that wider ball that fits.
"""

from collections.abc import Callable

import numpy as np

from swamp.checks import Array
from swamp.solvers.baselines.duality import lower_bound

Product = Callable[[Array], Array]

# A step's size, in units of the largest coefficient, and its iterations: a minimiser is usually shown within 100.
_STEP, _ITERATIONS = 10, 200
# A residual fits within this factor of the radius, or this much in each row of a y of unit size, as for SPGL1.
_WIDER, _SLACK = 1.01, 2e-6


class Multipliers:
    """Closes in on the least ‖x‖₁ from both sides, with products alone.

    Attributes
    ----------
    best : ndarray
        The point of least norm so far that fits y, or the start while none does.
    """

    def __init__(
        self, start: Array, forward: Product, transposed: Product, y: Array, radius: float, tolerance: float
    ) -> None:
        self._forward, self._transposed, self._y, self._radius = forward, transposed, y, radius
        self._tolerance, self._step = tolerance, _STEP * (np.abs(start).max() or 1.0)
        self.best, self._lower, self._upper = start, 0.0, np.inf
        # The residual is the dual vector of the exact minimiser, but a poor one for a point near it.
        residual = self._move_to(start)
        self._dual = residual / (np.abs(transposed(residual)).max() or 1)

    @property
    def shown(self) -> bool:
        """Whether `best` fits y, and its norm is within the tolerance of the least."""
        return self._lower >= (1 - self._tolerance) * self._upper

    def step(self, most_iterations: int = _ITERATIONS) -> int:
        """Improve the dual vector v by L-BFGS, and then the point, unless `best` is shown. Gives the iterations."""
        from scipy.optimize import minimize

        def stop_once_shown(_: Array) -> None:
            if self.shown:
                raise StopIteration

        options = {"maxiter": min(most_iterations, _ITERATIONS), "ftol": 0, "gtol": 0}
        start = self._dual.view(np.float64)  # L-BFGS sees a complex number as two real ones
        found = minimize(self._loss, start, jac=True, method="L-BFGS-B", callback=stop_once_shown, options=options)
        if not self.shown:
            self._dual = found.x.view(self._y.dtype)
            self._move_to(self._step * self._excess(self._transposed(self._dual)))
        return max(int(found.nit), 1)

    def _move_to(self, point: Array) -> Array:
        """Take the next step from this point, and give its residual."""
        self._centre, residual, norm = point, self._y - self._forward(point), float(np.abs(point).sum())
        fits = np.linalg.norm(residual) <= _WIDER * self._radius + _SLACK * np.sqrt(self._y.size)
        if fits and norm < self._upper:
            self.best, self._upper = point, norm
        return np.asarray(residual)

    def _excess(self, correlations: Array) -> Array:
        """The next point in units of the step, for the dual vector that has these correlations Φᵀv."""
        pulled = self._centre / self._step + correlations
        return np.asarray(pulled - pulled / np.maximum(np.abs(pulled), 1))

    def _loss(self, parts: Array) -> tuple[float, Array]:
        """Minus the dual objective, with a penalty for |Φᵀv| > 1, and its gradient."""
        dual = parts.view(self._y.dtype)
        correlations = self._transposed(dual)
        self._lower = max(self._lower, lower_bound(dual, correlations, self._y, self._radius))
        excess = self._excess(correlations)
        slope = (self._y - self._radius * dual / (np.linalg.norm(dual) or 1)) / self._step
        value = (np.vdot(excess, excess) / 2 - np.vdot(slope, dual)).real
        return float(value), (self._forward(excess) - slope).view(np.float64)
