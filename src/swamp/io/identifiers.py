"""Numbers that look like data in one file, but prove to be names beside the other."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from swamp.io.labels import Label, compare, pair_up, words
from swamp.io.table import Table


def without_identifiers(table: Table, other: Table, path: Path) -> Table:
    """The table, with each column that names rows of the `other` made a label. One column is always left."""
    if table.from_cells and other.from_cells and np.array_equal(table.values, other.values):  # one table, given twice
        return table
    known = [*other.row_labels, *_candidates(other, table).values()]
    found = {
        column: label
        for column, label in _candidates(table, other).items()
        if any(_hold_the_same_names(label, name) for name in known)
    }
    if not found:
        return table
    moved = dict(list(found.items())[: table.values.shape[1] - 1])
    kept = [column for column in range(table.values.shape[1]) if column not in moved]
    notes = [f"{path}: {label} is read as names of rows, since the other file has them too" for label in moved.values()]
    return replace(
        table,
        values=table.values[:, kept],
        column_labels=[label.select(kept) for label in table.column_labels],
        row_labels=[*table.row_labels, *moved.values()],
        notes=table.notes + notes,
    )


def share_names(matrix: Table, y: Table) -> bool:
    """Whether a label of both already says which row is which, so that any other column of both is data."""
    labels = (pair.labels[1] for pair in pair_up(matrix.row_labels, y.row_labels))
    return any(not label.repeats and not label.counts for label in labels)


def _candidates(table: Table, other: Table) -> dict[int, Label]:
    """The columns of whole numbers that stand at either end, or under a title that the `other` has.

    Other numbers, such as times, must do both.
    """
    values = table.values
    if not table.from_cells or values.ndim != 2 or values.shape[1] < 2 or values.dtype.kind != "f":
        return {}
    titles = table.column_names or [""] * values.shape[1]
    theirs = set(map(words, [*(other.column_names or []), *(label.title for label in other.row_labels)])) - {()}
    found = {}
    for column, title in enumerate(titles):
        at_end, is_shared, own = column in (0, len(titles) - 1), words(title) in theirs, values[:, column]
        if (at_end and is_shared) or ((at_end or is_shared) and (np.abs(own.round()) == own).all()):
            cells = [np.format_float_positional(value + 0, trim="-") for value in own]
            found[column] = Label(title, cells, f"column {column + 1} of the numbers")
    return found


def _hold_the_same_names(label: Label, other: Label) -> bool:
    """Any two of these three are enough: one title, the same cells, and whole numbers that all differ."""
    distinct = len(label.cells) > 2 and not (label.repeats or label.counts or label.is_text)
    return sum([label.is_titled_like(other), compare(label, other).share == 1, distinct]) >= 2
