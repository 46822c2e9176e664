"""Find one solver's boundary on a map, and follow it along both axes."""

import itertools
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from swamp.experiments.analysis.crossings import Crossing, Station, stations
from swamp.experiments.analysis.success_map import COLUMN, ROW, Edge, SuccessMap
from swamp.experiments.planning.batches import strides
from swamp.experiments.records import Plan, Wall
from swamp.experiments.rows import has_precision, solver_at

Outcomes = Mapping[tuple[int, int], Sequence[bool]]
"""By cell and solver, in the order of the trials."""

Trials = dict[tuple[int, int], int]
"""How many to add, by cell and solver."""


class Search:
    """One of `rows.maps`, with the outcomes so far."""

    def __init__(self, plan: Plan, solver: int, columns: list[list[int]], outcomes: Outcomes) -> None:
        assert plan["refine"]
        self.solver, self.columns, self.width = solver, columns, plan["refine"].get("width", 0)
        self.most = plan["solvers"][solver]["trials"]
        self._pilot, self._strides = min(plan["refine"]["pilot"], self.most), strides(plan, columns)
        self._seen = {cell: outcomes.get((cell, solver), ()) for column in columns for cell in column}

        def counted(cell: int) -> dict[str, object]:
            seen, planned = self._seen[cell], plan["cells"][cell]
            origin = {"cell_key": planned["key"], "solver_variant": solver_at(plan, cell, solver)["key"]}
            return {**planned["parameters"], "successes": sum(seen), "trials": len(seen), **origin}

        self.counts = SuccessMap(plan["axes"], [list(map(counted, own)) for own in columns], has_precision(plan))
        self.stations = list(itertools.chain(*stations(self.counts)))
        self.walls = {edge: crossing for edge, crossing in self.stations if edge.axis == ROW}

    def cells(self, axis: int, line: int) -> list[int]:
        """Those of a row or a column."""
        return self.columns[line] if axis == COLUMN else [column[line] for column in self.columns]

    def crossings(self, column: int) -> list[tuple[Edge, Crossing]]:
        """Those that a column measures."""
        return [(edge, crossing) for edge, crossing in self.stations if crossing and edge[:2] == (COLUMN, column)]

    def wall(self, edge: Edge, ended: str) -> Wall:
        """The record of a row that measures a wall."""
        stride = self._strides[ROW]
        cells = self.cells(ROW, edge.line)[max(edge.place - stride, 0) : edge.place + stride + 2]
        return Wall(solver=self.solver, cells=cells, ended=ended)

    @cached_property
    def lost(self) -> dict[Edge, list[int]]:
        """Where the boundary should pass a line whose own trials have not caught it, the cells to pilot."""
        return {station.edge: cells for station in self.stations if (cells := self._to_catch(station))}

    def _to_catch(self, station: Station) -> list[int]:
        """First the cells of the stride's lattice around the edge; if those show nothing, its own two."""
        (axis, line, place), crossing = station
        cells, stride = self.cells(axis, line), self._strides[axis]
        run = np.flatnonzero([len(self._seen[cell]) for cell in cells])
        before, after = run[run <= place].max(initial=-stride - 1), run[run > place].min(initial=len(cells) + stride)
        if after - before > stride:
            places = [first := place - place % stride, min(first + stride, len(cells) - 1)]
        else:
            places = [] if crossing and crossing.doubt[0] <= place < crossing.doubt[1] else [place, place + 1]
        return [cells[place] for place in places if before < place < after]

    def to_follow(self) -> Trials:
        """The pilots that keep up with the boundary."""
        return {(cell, self.solver): self._pilot for cells in self.lost.values() for cell in cells}

    def to_sharpen(self) -> Trials:
        """Those, and more wherever the pilots of two neighbours on a line hold both a success and a failure.

        The cells between them get pilots. If there are none, the two get all their trials.
        """
        added, rows = self.to_follow(), sorted({edge[:2] for edge in self.walls})
        for axis, line in [*((COLUMN, line) for line in range(len(self.columns))), *rows]:
            cells = self.cells(axis, line)
            run = [place for place, cell in enumerate(cells) if self._seen[cell]]
            for first, last in itertools.pairwise(run * 2 if len(cells) == 1 else run):
                ends = cells[first], cells[last]
                if len(self._shown(ends[0]) | self._shown(ends[1])) == 2 and last - first <= self._strides[axis]:
                    between = dict.fromkeys(cells[first + 1 : last], self._pilot)
                    wanted = between or {cell: self.most - len(self._seen[cell]) for cell in ends}
                    added |= {(cell, self.solver): count for cell, count in wanted.items() if count}
        return added

    def _shown(self, cell: int) -> set[bool]:
        """The outcomes of its pilots, and that of most of its trials, in case the pilots misled."""
        seen = self._seen[cell]
        return {*seen[: self._pilot], 2 * sum(seen) >= len(seen)}
