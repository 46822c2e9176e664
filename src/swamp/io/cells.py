"""From a grid of cells to a table of numbers."""

from dataclasses import replace
from functools import partial

import numpy as np

from swamp.checks import Array
from swamp.io.grid import Grid, trimmed
from swamp.io.labels import Label
from swamp.io.layout import SAMPLE, Layout, find_layout
from swamp.io.numbers import detect_decimal, is_value, parse_row
from swamp.io.readings import find_readings
from swamp.io.table import Table, TextOptions
from swamp.io.totals import without_totals


def read_cells(grid: Grid, options: TextOptions, vector: bool) -> Table:
    """Words such as yes and no are the data if all else is labels. Beside numbers, they are remarks."""
    columns, digits = find_readings(grid.rows(-SAMPLE))
    if columns:

        def translated(index: int) -> list[str]:
            cells = enumerate(grid.cells(index))
            return [digits.get(cell.lower(), cell) if column in columns else cell for column, cell in cells]

        worded = replace(grid, cells=translated)
        layout = find_layout(worded, options, vector)
        # In a single row, each reading is a column, and a mistyped one must not make remarks of the rest.
        if columns >= set(layout.columns) or not any(map(is_value, grid.rows(-1)[0])):
            return replace(_read(worded, layout, options, vector), yes_no=True)
    return _read(grid, find_layout(grid, options, vector), options, vector)


def _read(grid: Grid, layout: Layout, options: TextOptions, vector: bool) -> Table:
    rows, first, stop = range(layout.start, len(grid.numbers)), layout.columns.start, layout.columns.stop
    sample = ((grid.name(index), cell) for index in rows[:SAMPLE] for cell in grid.cells(index)[first:stop])
    # A point groups thousands only where commas are decimal, and such files have semicolons.
    decimal = options.decimal or detect_decimal(sample, points_may_group=grid.delimiter == ";")
    values: Array = np.empty((len(rows), stop - first))
    beside, notes = [], layout.notes
    for index in rows:
        cells = grid.cells(index)
        if len(cells) < stop or any(cells[layout.width :]):
            cause = "the file may be truncated" if index == rows[-1] and len(cells) < stop else "the rows are ragged"
            raise ValueError(
                f"{grid.name(index)} has {len(trimmed(cells))} columns, but the table has {layout.width}: {cause}"
            )
        numbers = parse_row(cells[first:stop], decimal, partial(grid.place, grid.numbers[index]), first + 1)
        if numbers.dtype.kind == "c" and values.dtype.kind != "c":
            values = values.astype(complex)
        values[index - layout.start] = numbers
        beside.append([*cells[:first], *cells[stop:], *[""] * (layout.width - len(cells))])
    if values.dtype.kind == "c" and 0 < 2 * np.count_nonzero(values.imag) < np.count_nonzero(values):
        row, column = np.argwhere(values.imag)[0]
        notes.append(f"most numbers are real, but {grid.place(grid.numbers[rows[row]], first + column + 1)} is complex")
    headers = [
        Label(cells[first - 1] if first else "", cells[first:stop], f"{grid.unit} {number}")
        for number, cells in layout.headers
    ]
    gaps = _gaps(grid, layout) if vector else []
    labels = _row_labels(beside, layout)
    late = [label for label in labels if not any(label.cells[:SAMPLE])]
    notes += [f"{label.place} is empty in the first {SAMPLE} rows, so it is not part of the numbers" for label in late]
    return without_totals(Table(values, headers, labels, notes, gaps, from_cells=True))


def _row_labels(beside: list[list[str]], layout: Layout) -> list[Label]:
    """The columns on either side of the numbers, but for empty margins."""
    columns = [column for column in range(layout.width) if column not in layout.columns]
    return [
        Label(layout.headers[0][1][column] if layout.headers else "", cells, f"column {column + 1}")
        for place, column in enumerate(columns)
        if any(cells := [row[place] for row in beside])
    ]


def _gaps(grid: Grid, layout: Layout) -> list[str]:
    """The empty cells that would be values of a vector, but look like blank rows, margins or a short header."""
    first = layout.columns.start
    if len(layout.columns) > 1:
        number, cells = grid.numbers[layout.start], grid.cells(layout.start)
        outside = [column for column, cell in enumerate(cells) if not cell]
        return [grid.place(number, column + 1) for column in outside]
    above = [index for index in range(layout.start) if first and grid.cells(index)[first : first + 1] == [""]]
    top = layout.headers[0][0] if layout.headers else 0
    numbers = [*(grid.numbers[index] for index in above), *(blank for blank in grid.blanks if blank > top)]
    return [grid.place(number, first + 1) for number in sorted(numbers)]
