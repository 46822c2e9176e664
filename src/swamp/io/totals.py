"""The totals that a spreadsheet has below and beside its numbers."""

import re

import numpy as np

from swamp.io.table import Table

_SUMMARY = re.compile(r"(grand |row |column )?(totals?|sums?|mean|average):?", re.IGNORECASE)
_ROUNDING = 0.005  # relative to the terms, which may be shown with three digits


def without_totals(table: Table) -> Table:
    """Leave out a last row, and a last column, that is named as a total or a mean and is one."""
    return _without_last_row(_without_last_row(table, "row").transposed(), "column").transposed()


def _without_last_row(table: Table, kind: str) -> Table:
    terms, last = table.values[:-1], table.values[-1]
    names = [label.cells[-1] for label in table.row_labels if _SUMMARY.fullmatch(label.cells[-1])]
    if not names or len(terms) < 2:
        return table
    slack = _ROUNDING * np.abs(terms).sum(axis=0)
    if any((np.abs(factor * last - terms.sum(axis=0)) <= slack).all() for factor in (1, len(terms))):
        table.notes.append(f"the last {kind}, {names[-1]!r}, sums up the others, so it is left out")
        table.values, table.row_labels = terms, [label.select(range(len(terms))) for label in table.row_labels]
    else:
        table.notes.append(
            f"the last {kind} is named {names[-1]!r}, but is read as data: it does not sum up the others"
        )
    return table
