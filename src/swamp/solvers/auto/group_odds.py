"""The exact odds of odds.py for whole groups. Snapshots share their matrix, and so one least-squares fit."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from swamp.checks import Array
from swamp.solvers.auto.answer import Answer
from swamp.solvers.auto.odds import BUDGET, RESOLUTION, log_factor, noise_floor
from swamp.solvers.design.matrix import squared_norm
from swamp.solvers.design.repeated import blocks_of, times
from swamp.solvers.sampling.gram import Gram

# The exact odds are computed for so many of the groups that the residual points at most.
_RIVALS = 4


def group_probabilities(answer: Answer) -> Array:
    """Each group's probability, against its absence and against another in its place; NaN where not computed."""
    fit = _Fit(answer)
    exact = np.full(fit.sizes.size, np.nan)
    rivals, odds = fit.rivals(np.empty((1, 0, fit.groups.size)), np.empty((1, 0, fit.copies)))
    exact[rivals] = np.exp(-np.logaddexp(0, -odds))
    for labels, directions, losses in fit.drops():
        own = fit.log_odds(np.sum(np.abs(losses) ** 2, axis=(1, 2)), losses.shape[1])
        # Each rival costs an eigendecomposition, so of large groups only the weakest are challenged.
        weakest = np.argsort(own)[: 1 + int(BUDGET / (10 * _RIVALS * float(fit.sizes.max()) ** 3))]
        others = np.logaddexp.reduce(fit.rivals(directions[weakest], losses[weakest])[1], axis=1, initial=0)
        exact[labels[weakest]] = np.exp(-np.logaddexp(0, others - own[weakest]))
    return exact


class _Fit:
    """The least-squares fit of each snapshot by the likely groups. `_pulls` are its residual's products with Φ."""

    def __init__(self, answer: Answer) -> None:
        problem, weights = answer.problem, answer.noise.min() / answer.noise
        assert problem.groups is not None
        block, self.copies = blocks_of(problem.matrix)
        if np.ptp(weights.reshape(self.copies, -1), axis=0).any():
            block, self.copies = problem.matrix, 1
        m, n = block.shape
        gram = self._gram = Gram(replace(problem, matrix=block, y=problem.y[:m]), weights[:m])
        fields, energy, freedom = gram.fields[:, None], gram.energy, self.copies * gram.freedom
        if self.copies > 1:
            fields = times(block.array().T, (weights * problem.y).conj()).conj().reshape(-1, n).T
            energy = squared_norm(np.sqrt(weights) * problem.y)
        self.groups, self.sizes = problem.groups[:n], np.bincount(problem.groups[:n])
        self._order, self._starts = np.argsort(self.groups, kind="stable"), self.sizes.cumsum() - self.sizes
        self._called = np.unique(problem.groups[answer.likely])
        members = self._members = np.flatnonzero(np.isin(self.groups, self._called))
        self._rows = gram.rows(members)
        self._inverse = np.linalg.inv(self._rows[:, members] + np.diag(RESOLUTION * gram.diagonal[members] + 1e-300))
        self._values, self._shares = self._inverse @ fields[members], self._inverse @ self._rows
        self._pulls = fields - self._rows.conj().T @ self._values
        self._squares = gram.diagonal - np.einsum("ij,ij->j", self._rows.conj(), self._shares).real
        left = float(energy - np.vdot(fields[members], self._values).real) / max(freedom - self._values.size, 1)
        self._noise = max(left, noise_floor(answer, energy / max(freedom, 1)))
        self._outside = cache(self._outside_block)

    def log_odds(self, gains: Array, rank: Array | int) -> Array:
        """Those of a group with this many independent columns, which lowers the squared residual by `gains`."""
        count, half = self._called.size + 1, 1.0 if np.iscomplexobj(self._pulls) else 0.5
        prior_odds = np.log(count / max(self.sizes.size - self._called.size, count))
        return np.asarray(half * log_factor(gains / self._noise, rank * self.copies) + prior_odds)

    def drops(self) -> Iterator[tuple[Array, Array, Array]]:
        """The likely groups of each size, and what leaves the fit's span with each: Φ and y along those directions."""
        for size in np.unique(self.sizes[self._called]):
            labels = self._called[self.sizes[self._called] == size]
            places = np.searchsorted(self._members, self._columns(labels))
            widths, axes = np.linalg.eigh(self._inverse[places[:, :, None], places[:, None, :]])
            whitener = _adjoint(axes) / np.sqrt(np.maximum(widths, RESOLUTION**2 * widths[:, -1:]))[:, :, None]
            yield labels, whitener @ self._shares[places], whitener @ self._values[places]

    def rivals(self, directions: Array, losses: Array) -> tuple[Array, Array]:
        """After each of some drops: the other groups that the residual points at most, and the odds of adding each."""
        moved = 2 * losses @ _adjoint(self._pulls) + losses @ _adjoint(losses) @ directions
        pulls = np.sum(np.abs(self._pulls) ** 2, axis=1) + np.sum(directions.conj() * moved, axis=1).real
        squares = np.maximum(self._squares + np.sum(np.abs(directions) ** 2, axis=1), 0)
        singly = pulls / (squares + RESOLUTION * self._gram.diagonal + 1e-300)
        pointed = np.add.reduceat(singly[:, self._order], self._starts, axis=1) / np.sqrt(self.sizes)
        pointed[:, self._called] = -np.inf
        count = min(_RIVALS, self.sizes.size - self._called.size)
        rivals = np.argpartition(-pointed, max(count - 1, 0), axis=1)[:, :count]
        odds = np.empty(rivals.shape)
        for size in np.unique(self.sizes[rivals]):
            drops, places = np.nonzero(self.sizes[rivals] == size)
            odds[drops, places] = self._adding(rivals[drops, places], drops, directions, losses)
        return rivals, odds

    def _adding(self, labels: Array, drops: Array, directions: Array, losses: Array) -> Array:
        """The log odds of adding groups of one size, each after its drop."""
        columns = self._columns(labels)
        freed = directions[drops[:, None], :, columns].conj()
        single = columns.shape[1] == 1
        blocks = self._squares[columns][:, :, None] if single else np.array(list(map(self._outside, labels.tolist())))
        values, vectors = np.linalg.eigh(blocks + freed @ _adjoint(freed))
        free = values > 10 * RESOLUTION * self._gram.diagonal[columns].max(axis=1, keepdims=True)
        along = np.sum(np.abs(_adjoint(vectors) @ (self._pulls[columns] + freed @ losses[drops])) ** 2, axis=2)
        return self.log_odds(np.sum(along / np.where(free, values, np.inf), axis=1), np.maximum(free.sum(axis=1), 1))

    def _outside_block(self, label: int) -> Array:
        """The products of a group's columns with each other, outside the fit's span."""
        (columns,) = self._columns(np.array([label]))
        return np.asarray(self._gram.block(columns) - _adjoint(self._rows[:, columns]) @ self._shares[:, columns])

    def _columns(self, labels: Array) -> Array:
        """A row for each of some groups of one size."""
        return np.asarray(self._order[self._starts[labels][:, None] + np.arange(self.sizes[labels[0]])])


def _adjoint(matrices: Array) -> Array:
    return matrices.conj().swapaxes(-1, -2)
