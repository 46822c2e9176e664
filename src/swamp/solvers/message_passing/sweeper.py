"""Runs the sweep kernels, and keeps each row's Φa and V in step with the beliefs."""

from typing import Any

import numpy as np

from swamp.checks import Array
from swamp.priors.base import Prior
from swamp.solvers.design.matrix import filled
from swamp.solvers.kernels.rows import load_rows, needs_refresh, react, scale_rows, unload_rows
from swamp.solvers.kernels.shuffle import order_batches
from swamp.solvers.kernels.sweep import sweep_dense, sweep_sparse
from swamp.solvers.kernels.swept_burst import swept_burst
from swamp.solvers.message_passing.watch import Watch
from swamp.solvers.problem import Problem


class Sweeper:
    """The state of a swept solve, all updated in place. With `onsager`, ω follows V within a sweep.

    Φa and V follow a sweep by increments, whose rounding errors scale with the largest V that they have
    held. A second pass over the matrix recomputes them only when a row's variance has fallen so far that
    this could matter. `storage` is the matrix's own, or a narrowed copy.

    Attributes
    ----------
    beliefs : Beliefs
    projection, variance : ndarray
        Their Φa and V.
    omega, score : ndarray
        ω and g, as the last call of `react` left them.
    misfit : ndarray
        y − ω at the end of the last sweep.
    """

    def __init__(self, problem: Problem, step: float, onsager: bool, storage: Any) -> None:
        matrix, self._storage = problem.matrix, storage
        own = storage is matrix.storage
        precision = matrix.real_dtype if own else storage.dtype
        self.problem, self.step, self.onsager, self.count = problem, step, onsager, 0
        self.beliefs, projection, variance = problem.start()
        self._means, self._spreads = np.zeros((4, variance.size), projection.dtype), np.array([variance, variance])
        self._means[:2] = projection
        (self.projection, self.omega, self.misfit, self.score), self.variance = self._means, self._spreads[0]
        self._trusted_fall = 10 * float(np.sqrt(np.finfo(precision).eps))
        self._batches, self._orders = order_batches(problem.rng, matrix.shape[1]), np.empty((0, 0), np.intp)
        self._places = np.arange(matrix.stored_rows)[matrix.rows]
        # An all-zero row keeps these ones, so that it never divides by zero.
        rows = matrix.stored_rows if own else storage.shape[1]
        variances, self._noise = filled(rows, precision, 1), filled(rows, precision, 1)
        residuals = filled(rows, matrix.dtype_for(projection) if own else precision, 1)
        self._score = filled(rows, residuals.dtype, 1) if onsager else None
        self._rows: Any = variances, residuals
        if matrix.sparse:
            self._rows = np.stack(self._rows, axis=1)
            variances, residuals = self._rows.T
        self._exchange = variances, residuals, residuals.copy(), self._places, problem.unit, self._means, self._spreads

    def sweep(self, prior: Prior, residual: Array, noise: Array | float) -> None:
        """One sweep in a new order, from the residual y − ω."""
        matrix, unit, least = self.problem.matrix, self.problem.unit, self.problem.least_variance
        load_rows(*self._exchange, residual)
        if per_row := isinstance(noise, np.ndarray):
            scale_rows(np.maximum(noise, least), unit**-2, self._places, self._noise)
        if self.onsager:
            scale_rows(self.score, unit, self._places, self._score)
        (sweep_sparse if matrix.sparse else sweep_dense)(
            self._storage,
            self._next_orders(1)[0],
            prior.compiled,
            self.problem.compiled_groups,
            self.beliefs.table,
            self._rows,
            self._noise if per_row else max(float(noise), least) / unit**2,
            self._score,
            1 / unit,
            self.step,
        )
        fall = unload_rows(*self._exchange, noise, least, self.onsager)
        self._end_sweeps(1, needs_refresh(self.count + 1, fall, self._trusted_fall))

    def burst(self, model: Any, watch: Watch, most: int) -> int:
        """Up to `most` sweeps, and all the work between them, in one call; gives the verdict on the last."""
        storage, settings = self._storage, (self.step, self.problem.least_variance, self._trusted_fall)
        orders, table, watch.latest = self._next_orders(most), self.beliefs.table, self.beliefs
        verdict, due = swept_burst(storage, orders, model, table, self._exchange, self._score, settings, watch.compiled)
        self._end_sweeps(watch.n_iter - self.count, due)
        return int(verdict)

    def react(self, noise: Array | float) -> None:
        """Set g from the last sweep's misfit, and from it the next sweep's ω."""
        react(self._means, self._spreads, noise)

    def _next_orders(self, most: int) -> Array:
        if not len(self._orders):
            self._orders = next(self._batches)
        return self._orders[:most]

    def _end_sweeps(self, made: int, refresh: bool) -> None:
        self.count, self._orders = self.count + made, self._orders[made:]
        if refresh:
            self._refresh()

    def _refresh(self) -> None:
        projection, variance = self.problem.matrix.project(self.beliefs.mean, self.beliefs.variance)
        self.misfit -= projection - self.projection
        self.projection[:] = projection
        self._spreads[:] = np.maximum(variance, self.problem.least_variance)
