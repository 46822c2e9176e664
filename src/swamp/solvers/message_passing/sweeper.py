"""Runs the sweep kernels, and keeps each row's Φa and V in step with the beliefs."""

from typing import Any

import numpy as np

from swamp.checks import Array
from swamp.priors.base import Prior
from swamp.solvers.kernels.rows import load_rows, unload_rows
from swamp.solvers.kernels.sweep import sweep_dense, sweep_sparse
from swamp.solvers.problem import Problem

_REFRESH_EVERY = 100


class Sweeper:
    """The state of a swept solve: `beliefs`, and their `projection` Φa and `variance` V, all updated in place.

    Φa and V follow a sweep by increments, whose rounding errors scale with the largest V that they have
    held. A second pass over the matrix recomputes them only when a row's variance has fallen so far that
    this could matter.
    """

    def __init__(self, problem: Problem, step: float) -> None:
        matrix = problem.matrix
        self.problem, self.step, self.count = problem, step, 0
        self.beliefs, projection, variance = problem.start()
        self._state = projection, variance, variance.copy()
        self.projection, self.variance, self._peak = self._state
        self._trusted_fall = 10 * float(np.sqrt(np.finfo(matrix.dtype).eps))
        self._places = np.arange(matrix.stored_rows)[matrix.rows]
        # An all-zero row keeps these ones, so that it never divides by zero.
        self._noise, self._variances = (matrix.pad(1, matrix.real_dtype, 1) for _ in range(2))
        self._score, self._residuals = (matrix.pad(1, matrix.dtype_for(projection), 1) for _ in range(2))
        self._rows: Any = self._variances, self._residuals
        if matrix.sparse:
            self._rows = np.stack(self._rows, axis=1)
            self._variances, self._residuals = self._rows.T

    def sweep(self, prior: Prior, residual: Array, noise: Array | float, score: Array | None) -> None:
        """One sweep in a new order, from the residual y − ω. With a `score`, ω follows V within the sweep."""
        problem, places, unit, least = self.problem, self._places, self.problem.unit, self.problem.least_variance
        load_rows(self.variance, unit**-2, places, self._variances)
        load_rows(residual, 1 / unit, places, self._residuals)
        earlier_residuals = self._residuals.copy()
        if per_row := isinstance(noise, np.ndarray):
            load_rows(np.maximum(noise, least), unit**-2, places, self._noise)
        if score is not None:
            load_rows(score, unit, places, self._score)
            self.projection -= score * self.variance
        (sweep_sparse if problem.matrix.sparse else sweep_dense)(
            problem.matrix.storage,
            problem.rng.permutation(self.beliefs.mean.size),
            prior.compiled,
            self.beliefs.table,
            self._rows,
            self._noise if per_row else max(float(noise), least) / unit**2,
            None if score is None else self._score,
            unit,
            self.step,
        )
        unload_rows((self._variances, self._residuals, earlier_residuals), places, unit, self._state, least)
        if score is not None:
            self.projection += score * self.variance
        self.count += 1
        if self.count % _REFRESH_EVERY == 0 or (self._trusted_fall * self._peak > self.variance + noise).any():
            self.projection[:], variance = problem.matrix.project(self.beliefs.mean, self.beliefs.variance)
            self.variance[:] = self._peak[:] = np.maximum(variance, least)
