"""Whole numbers that look like data in one file, but prove to be names beside the other."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from swamp.io.labels import Label, compare
from swamp.io.table import Table

# Names take no more columns than this, such as a site, a plate, a row and a column.
MOST_NAME_COLUMNS = 4


def leading_numbers(table: Table) -> list[Label]:
    """The first columns that hold only whole numbers, as labels. One column is always left for the data."""
    if not isinstance(table.values, np.ndarray) or table.values.ndim != 2 or table.values.dtype.kind != "f":
        return []
    labels, titles = [], table.column_names
    for column, values in enumerate(table.values.T[:-1][:MOST_NAME_COLUMNS]):
        if (values < 0).any() or (values != values.round()).any():
            break
        cells = [f"{value:.0f}" for value in values]
        labels.append(Label(titles[column] if titles else "", cells, f"column {column + 1} of the numbers"))
    return labels


def without_identifiers(table: Table, known: list[Label], path: Path) -> Table:
    """The table, with the leading columns that the other file has as `known` labels made labels here too."""
    moved = []
    for label in leading_numbers(table):
        if not any(label.is_titled_like(other) or _holds_the_same_names(label, other) for other in known):
            break
        moved.append(label)
        table.notes.append(f"{path}: {label} is read as names of rows, since the other file has them too")
    if not moved:
        return table
    rest = slice(len(moved), None)
    columns = [label.sliced(rest) for label in table.column_labels]
    return replace(table, values=table.values[:, rest], column_labels=columns, row_labels=table.row_labels + moved)


def _holds_the_same_names(label: Label, other: Label) -> bool:
    return len(label.cells) > 2 and not label.repeats and not label.counts and compare(label, other).share == 1
