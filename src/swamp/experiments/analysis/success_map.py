"""One solver's counts over two axes, and the steps of the grid at which failure turns into success."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from contourpy import LineType, contour_generator
from scipy import ndimage, sparse
from scipy.sparse.linalg import spsolve

from swamp.checks import Array
from swamp.experiments.analysis.line import Line
from swamp.experiments.analysis.spacing import Spacing
from swamp.experiments.analysis.statistics import Z
from swamp.experiments.records import GridAxis

ROW, COLUMN = 0, 1  # the axis along which each runs
_NEIGHBOUR_TRIALS = 0.5  # what a neighbour's outcome counts for: enough to break a tie, too little to overrule a trial

Counts = Mapping[Any, Any]
"""A cell's parameters, with its `successes`, its `trials` and any `cell_key` and `solver_variant`."""


class Edge(NamedTuple):
    """The step from `place` to the next along a row or a column. `line` is its place along the other axis."""

    axis: int
    line: int
    place: int

    def cell(self, place: int) -> tuple[int, int]:
        """The cell at a place of its line."""
        return (self.line, place) if self.axis == COLUMN else (place, self.line)


class Contour(NamedTuple):
    """The edges that one piece of the boundary passes, in order."""

    edges: list[Edge]
    closed: bool


@dataclass(frozen=True)
class SuccessMap:
    """`cells[i][j]` is at the i-th value of the first axis and the j-th of the last, both increasing.

    A cell may have no trials, or be None. A map of one column needs only the last of the `axes`.
    """

    axes: Sequence[GridAxis]
    cells: Sequence[Sequence[Counts | None]]
    refined: bool  # to a precision

    @cached_property
    def trials(self) -> Array:
        """By cell."""
        return np.array([[cell["trials"] if cell else 0 for cell in column] for column in self.cells], int)

    @cached_property
    def surplus(self) -> Array:
        """Each cell's successes less its failures."""
        successes = np.array([[cell["successes"] if cell else 0 for cell in column] for column in self.cells], int)
        return np.asarray(2 * successes - self.trials)

    @cached_property
    def sources(self) -> Array:
        """For each cell, the flat index of the one with the most of the same trials, which is usually itself.

        Values that round to one M have the same trials, of which refinement may give some only the first few.
        """
        cells, sources = [cell for column in self.cells for cell in column], np.arange(self.trials.size)
        fullest: dict[object, int] = {}
        for index in np.argsort(-self.trials.ravel(), kind="stable"):
            if (cell := cells[index]) and cell["trials"] and "cell_key" in cell:
                sources[index] = fullest.setdefault((cell["cell_key"], cell.get("solver_variant")), index)
        return sources.reshape(self.trials.shape)

    def along(self, axis: int, line: int) -> tuple[Array, Array]:
        """The surplus and the trials of each cell of a row or a column. Trials that it repeats count once."""
        surplus, trials, sources = (part.take(line, 1 - axis) for part in (self.surplus, self.trials, self.sources))
        order, counted = np.argsort(-trials, kind="stable"), np.zeros(trials.size, bool)
        counted[order[np.unique(sources[order], return_index=True)[1]]] = True
        return surplus * counted, trials * counted

    def axis(self, axis: int) -> GridAxis:
        """The one along which a `ROW` or a `COLUMN` runs."""
        return self.axes[axis - 2]

    def values(self, axis: int) -> Array:
        """Those that the map has of an axis."""
        lines = self.cells if axis == ROW else zip(*self.cells, strict=True)
        return np.array([next(filter(None, line))[self.axis(axis)["name"]] for line in lines], float)

    @cached_property
    def shares(self) -> list[Array]:
        """Where the values of each axis lie in a picture of the map, from 0 to 1."""
        shares = [np.zeros(1), np.zeros(1)]
        for axis in (ROW, COLUMN):
            if self.trials.shape[axis] > 1:
                places = Spacing.of(self.axis(axis)).place(self.values(axis))
                shares[axis] = (places - places[0]) / (np.ptp(places) or 1)
        return shares

    def line(self, edge: Edge, places: range) -> tuple[Line, list[tuple[int, int]]]:
        """The counts at these places of an edge's row or column, and the cell of each."""
        cells = {(i, j): cell for i, j in map(edge.cell, places) if (cell := self.cells[i][j])}
        line, order = Line.along(self.axis(edge.axis), cells.values(), self.refined), list(cells)
        return line, [order[place] for place in line.places]

    @cached_property
    def lean(self) -> Array:
        """From -1 where all trials fail to 1 where all succeed. A cell without trials is the mean of its neighbours.

        Each neighbour counts by the inverse square of its distance in the picture.
        """
        gaps = [np.maximum(np.diff(shares), 1e-6) for shares in self.shares]
        unit = min((np.median(own) for own in gaps if own.size), default=1)
        across, along = (_laplacian(np.minimum(unit / own, 1) ** 2) for own in gaps)
        surplus, trials = (part.take(self.sources.ravel()) for part in (self.surplus, self.trials))
        system = _NEIGHBOUR_TRIALS * sparse.kronsum(along, across) + sparse.diags_array(trials + 1e-12)
        lean = spsolve(system.tocsc(), surplus.astype(float)).reshape(self.trials.shape)
        # Rounding must not decide a tie, which counts as a success, as in the table of 50% points.
        return np.where(lean > -1e-9, np.maximum(lean, 1e-3), np.minimum(lean, -1e-3))

    @cached_property
    def contours(self) -> list[Contour]:
        """Where `lean` changes its sign, the longest first."""
        if 1 in self.lean.shape:
            axis, changes = COLUMN if len(self.lean) == 1 else ROW, np.flatnonzero(np.diff(self.lean.ravel() > 0))
            return [Contour([Edge(axis, 0, int(place))], False) for place in changes]
        contours = []
        for points in contour_generator(z=self.lean.T, line_type=LineType.Separate).lines(0):
            edges = list(map(_edge_at, np.asarray(points)))
            closed = edges[0] == edges[-1]
            contours.append(Contour(edges[closed:], closed))
        return sorted(contours, key=lambda contour: -len(contour.edges))

    def is_clear(self, contour: Contour) -> bool:
        """Whether the regions on both of its sides clearly differ from 50%, which a speck made by chance does not."""
        ends = tuple(np.transpose([edge.cell(edge.place + step) for edge in contour.edges for step in (0, 1)]))
        for sign in (1, -1):
            labels = ndimage.label(sign * self.lean > 0)[0]
            region = np.isin(labels, labels[ends]) & (labels > 0)
            if sign * self.surplus[region].sum() <= Z * np.sqrt(self.trials[region].sum()):
                return False
        return True


def _laplacian(weights: Array) -> Any:
    steps = sparse.eye_array(weights.size, weights.size + 1, k=1) - sparse.eye_array(weights.size, weights.size + 1)
    return steps.T @ (steps * weights[:, None])


def _edge_at(point: Array) -> Edge:
    axis = int(np.argmax(np.abs(point - point.round())))
    return Edge(axis, round(point[1 - axis]), int(point[axis]))
