"""VAMP's linear stage for an operator, from products alone."""

import itertools

import numpy as np

from swamp.checks import Array
from swamp.solvers.design.matrix import squared_norm
from swamp.solvers.message_passing.krylov import ridge_iterates, spectral_density
from swamp.solvers.message_passing.linear_stage import Fit, LinearStage
from swamp.solvers.problem import Problem

# A solve leaves about this share of its squared error. The next one starts from it, so a fixed point is exact.
_LEFT_OVER = 1e-2
_MOST_STEPS = 1000

# Exact rows among noisy ones are given this share of the usual noise. Any less would swamp the others.
_QUIETEST = 1e-3

# Of a spectrum that is not resolved, only directions this far above the least node are trusted.
_TRUSTED_ABOVE = 30


class MatrixFree(LinearStage):
    """The exact step where all non-zero singular values are equal, and conjugate gradients otherwise.

    Attributes
    ----------
    values, counts : ndarray
        The squared singular values, as nodes of a quadrature rule, and how many each stands for.
    null_rows : float
        The dimension of y outside the operator's range, less what centring has taken.
    least_ridge : float
        Above zero where the operator is so ill-conditioned that its weakest directions go unused.
    """

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem, _QUIETEST)
        self._problem, (m, n) = problem, problem.matrix.shape
        self._weighted = bool(self.weights.min() < 1)
        # Centring leaves directions in which y and Φx are both zero. As readings, they would deny any noise.
        labels = None if self._weighted else problem.matrix.centred_together
        free_rows = m if labels is None else m - int(labels.max()) - 1
        # The smaller Gram matrix has the same non-zero eigenvalues, and fewer zeros to blur their count.
        first, second = (self._adjoint, self._forward) if m <= n else (self._forward, self._adjoint)
        probe = problem.rng.choice([-1.0, 1.0], min(m, n))
        if labels is not None and m <= n:
            probe -= (np.bincount(labels, probe) / np.bincount(labels))[labels]
        rounding = max(30 * float(np.finfo(problem.matrix.dtype).eps), 1e-12)
        self.values, shares, resolved = spectral_density(lambda vector: second(first(vector)), probe, rounding)
        self.counts = shares * (free_rows if m <= n else n)
        self.null_rows = max(round(free_rows - float(self.counts.sum()), 6), 0.0)
        self.least_ridge = 0.0 if resolved else _TRUSTED_ABOVE * float(self.values[0])
        self._last: Array | None = None

    def _forward(self, vector: Array) -> Array:
        image = self._problem.matrix.multiply(vector)
        return image * self.weights if self._weighted else image

    def _adjoint(self, vector: Array) -> Array:
        return self._problem.matrix.multiply_transposed(vector * self.weights if self._weighted else vector)

    def noise_start(self) -> float:
        typical = self.values[np.searchsorted(self.counts.cumsum(), self.counts.sum() / 2)]
        return max(float(typical) * self._problem.prior.power() / 2, self.noise)

    def fit(self, guess: Array, variance: float, target: Array | None, noise: float) -> Fit:
        values, counts, n = self.values, self.counts, guess.size
        misfit = (self.y if target is None else target) - (self._forward(guess) if guess.any() else 0)
        ridge = max(noise / variance, self.least_ridge)
        needs_residual = target is not None or self._problem.channel_to_learn is not None
        if values.size == 1:
            move, factor = self._adjoint(misfit), 1 / (ridge + values[0])
            inside = squared_norm(move) / values[0] if self.null_rows else squared_norm(misfit)
            residual_energy = inside * (ridge * factor) ** 2 + (squared_norm(misfit) - inside if self.null_rows else 0)
            fitted = None if target is None else target - misfit + factor * self._forward(move)
        else:
            steps = self._steps(ridge, needs_residual)
            iterates = ridge_iterates(self._forward, self._adjoint, misfit, ridge, self._last)
            move, residual = next(itertools.islice(iterates, steps - 1, None))
            self._last, factor, residual_energy = move.copy(), 1.0, squared_norm(residual)
            fitted = None if target is None else target - residual

        # The move takes this gain of x − guess along each direction. The formulas hold for any ridge.
        gains = values / (ridge + values)
        gain = counts @ gains / n
        uneven = counts @ (gains - gain) ** 2 + max(n - counts.sum(), 0) * gain**2
        width = (variance * uneven + noise * counts @ (gains**2 / values)) / (n * gain**2)
        expected = counts @ ((noise + variance * values) * (ridge / (ridge + values)) ** 2) + self.null_rows * noise
        move *= factor / gain
        move += guess
        return Fit(move, float(width), float(gain / variance), float(max(residual_energy, 0) / expected), fitted)

    def _steps(self, ridge: float, needs_residual: bool) -> int:
        """How many steps a solve needs, from a rehearsal on the diagonal matrix of the nodes."""
        roots, sizes = np.sqrt(self.values), np.sqrt(self.counts * (ridge + self.values))
        best, least = sizes * roots / (ridge + self.values), sizes * ridge / (ridge + self.values)
        allowed = _LEFT_OVER * (squared_norm(least) + self.null_rows * ridge) if needs_residual else np.inf
        rehearsal = ridge_iterates(lambda vector: roots * vector, lambda vector: roots * vector, sizes, ridge)
        for steps, (move, residual) in enumerate(itertools.islice(rehearsal, _MOST_STEPS), start=1):
            if squared_norm(move - best) < _LEFT_OVER * squared_norm(best) and squared_norm(residual - least) < allowed:
                return steps
        return _MOST_STEPS
