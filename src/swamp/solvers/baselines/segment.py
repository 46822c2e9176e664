"""The straight piece of a Lasso path that has a given support and signs, computed afresh from the data."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import get_blas_funcs

from swamp.checks import Array
from swamp.solvers.baselines.pivots import Tableau

ROUNDING = 1e-14  # the relative error of a float64 residual
_MOST_CORRECTIONS = 16  # one is usual, or five in single precision; a table that needs more has lost all its digits


class Segment(NamedTuple):
    """x(λ) = fit − λ·shrinkage, and y − Φx(λ) = unexplained + λ·push. The last two vectors are orthogonal."""

    fit: Array
    shrinkage: Array
    unexplained: Array
    push: Array

    @property
    def squares(self) -> tuple[float, float]:
        """a and b of ‖y − Φx(λ)‖² = a + bλ²."""
        return float(self.unexplained @ self.unexplained), float(self.push @ self.push)

    def penalty_for(self, bound: float) -> float:
        """The λ at which ‖y − Φx‖² is `bound`, or 0 if there is none."""
        misfit, growth = self.squares
        return float(np.sqrt(max(bound - misfit, 0) / growth))

    def point(self, penalty: float) -> Array:
        """x(λ)."""
        return self.fit - penalty * self.shrinkage

    def dual(self, penalty: float) -> Array:
        """(y − Φx(λ)) / λ, without the cancellation of that difference."""
        return self.push + self.unexplained / penalty


def refined(columns: Array, y: Array, tableau: Tableau) -> Segment | None:
    """The tableau's segment, corrected against the data until only rounding is left. None if the table is too stale.

    This is the method of conjugate directions, each of which comes from the table's G_SS⁻¹. It costs a few products,
    far less than a factorisation.
    """
    support, table = np.flatnonzero(tableau.signs), tableau.table
    active, errors = columns[:, support], np.zeros(len(table))
    symv = get_blas_funcs("symv", (table,))
    table[support, support] = tableau.diagonal[support]

    def solve(start: Array, target: Array, pulls: Array | float) -> tuple[Array, Array] | None:
        """The x whose residual r = target − Φx has Φᵀr = `pulls` on the support, and that r."""
        point, least = np.where(tableau.signs, start, 0), ROUNDING * np.linalg.norm(target)
        residual = target - active @ point[support]
        steps, images = np.zeros((0, support.size)), np.zeros((0, y.size))
        errors[support] = residual @ active - pulls
        for _ in range(_MOST_CORRECTIONS):
            step = symv(-1.0, table.T, errors / (np.abs(errors).max() or 1.0))[support]
            image = active @ step
            overlaps = images @ image
            step, image = step - overlaps @ steps, image - overlaps @ images
            length = np.linalg.norm(image) or 1.0
            steps, images = np.vstack([steps, step / length]), np.vstack([images, image / length])
            distance = errors[support] @ steps[-1]
            point[support] += distance * steps[-1]
            residual -= distance * images[-1]
            if (size := np.linalg.norm(residual)) < least:
                return point, np.zeros(y.size)
            errors[support] = residual @ active - pulls
            if np.abs(errors).max() <= ROUNDING * size:
                return point, residual
        return None

    level = solve(tableau.offsets, y, 0.0)
    slope = level and solve(tableau.slopes, np.zeros(y.size), (tableau.signs * tableau.weights)[support])
    return Segment(level[0], -slope[0], level[1], slope[1]) if level and slope else None


def refreshed(tableau: Tableau, segment: Segment, columns: Array) -> Tableau:
    """The tableau with the same table, and with the offsets, slopes and totals of its `refined` segment."""
    misfit, growth = segment.squares
    return tableau._replace(
        offsets=np.where(tableau.signs, segment.fit, segment.unexplained @ columns),
        slopes=np.where(tableau.signs, -segment.shrinkage, segment.push @ columns),
        totals=np.array([tableau.totals[0], misfit, growth, misfit]),
    )
