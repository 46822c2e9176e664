"""Where a grid's numbers are: below titles, names and units, and between label columns."""

import re
from collections import Counter
from typing import NamedTuple

from swamp.io.grid import Grid, Row, trimmed
from swamp.io.numbers import counts_up, is_date, is_value
from swamp.io.table import TextOptions

SAMPLE = 50  # rows that decide the layout

_INDEX_NAME = re.compile(r"|#|(.*[ _])?(id|idx|index|row|no\.?|number|label|name|pool)|unnamed: 0", re.IGNORECASE)
_QUANTITY = re.compile(r"[\[(<>≤≥~$€£ +-]*\d[\d.,]*(e[+-]?\d+)?( \S+|[^\w]*)|\W*\d*[.,]\d+\D*")  # 3 mg, 5%, <0.1


class Layout(NamedTuple):
    """The numbers are in `columns` of the rows from `start`, which are `width` cells long with their labels."""

    start: int
    columns: range
    width: int
    header: Row | None
    notes: list[str]


def find_layout(grid: Grid, options: TextOptions, vector: bool) -> Layout:
    """Each guess gets a note. The options that overrule one act on the matrix only, so a `vector`'s name none."""
    notes: list[str] = []
    start, above = _find_start(grid, options.header, vector, notes)
    # A row that is labelled as the next one is, such as "P1" above "P2", is data with a bad value.
    while vector and start and _labelled_alike(*grid.rows(start - 1, start + 1)):
        start -= 1
        above = [row for row in above if row[0] < grid.numbers[start]]
    sample = grid.rows(start, start + SAMPLE)
    width = Counter(len(trimmed(cells)) for cells in sample).most_common(1)[0][0]
    above = above or [row for row in grid.comments if len(row[1]) == width]
    header = _choose_header(grid, above, width, notes) if above and options.header is not False else None
    if header is not None:
        number, names = header
        if len(names) == width - 1 and _are_labels([cells[0] for cells in sample]):
            header = number, ["", *names]  # R and pandas leave out the corner
        elif len(names) > width and grid.delimiter != " ":
            width = len(names)
        elif len(names) != width:
            notes.append(f"{grid.unit} {number} has {len(names)} names for {width} columns; not used")
            header = None
    columns = [[cells[column] if column < len(cells) else "" for cells in sample] for column in range(width)]
    numeric = _number_columns(columns, header[1] if header else None, options.index_column, vector, notes)
    return Layout(start, numeric, width, header, notes)


def _labelled_alike(upper: list[str], lower: list[str]) -> bool:
    forms = {re.sub(r"\d+", "0", cells[0]) for cells in (upper, lower)}
    return len(upper) > 1 and len(forms) == 1 and "0" in forms.pop() and not is_value(lower[0])


def _are_labels(cells: list[str]) -> bool:
    return all(cells) and (counts_up(cells) or not any(map(is_value, cells)))


def _find_start(grid: Grid, header_wanted: bool | None, vector: bool, notes: list[str]) -> tuple[int, list[Row]]:
    """Where the data start, and the rows above them that are not titles."""
    above: list[Row] = []
    usual = max(sum(map(is_value, cells)) for cells in grid.rows(-3))
    for start, number in enumerate(grid.numbers):
        cells, below = trimmed(grid.cells(start)), grid.rows(start + 1, start + 4)
        filled, values = sum(map(bool, cells)), sum(map(is_value, cells))
        # A row with a few bad cells is still data, so that they are reported.
        if not values or (values < filled and 2 * values < usual):
            is_title = len(cells) == 1 and below and sum(map(is_value, below[0])) != 1 and len(below[0]) > 1
            above += [] if is_title else [(number, cells)]
            continue
        numbered = counts_up(cells[1:]) or (not cells[0] and _are_labels([row[0] for row in below]))
        if below and not above and (numbered if header_wanted is None else header_wanted):
            if header_wanted is None:
                notes.append(
                    f"{grid.name(start)} is read as a header" + "; if it is data, give --no-header" * (not vector)
                )
            return start + 1, [(number, cells)]
        return start, above
    last = " ".join(grid.rows(-1)[0])
    raise ValueError(f"no {grid.unit} holds numbers; the last is {grid.name(-1)}: {last[:40]!r}")


def _choose_header(grid: Grid, above: list[Row], width: int, notes: list[str]) -> Row:
    """The row of names. Units and groups repeat or leave gaps, units come second, and titles stand apart."""

    def merit(row: Row) -> tuple[bool, int, int]:
        number, cells = row
        blanks_below = sum(number < blank < above[-1][0] for blank in grid.blanks[:SAMPLE])
        return len(cells) in (width - 1, width), len(set(cells) - {""}), -blanks_below

    header = max(above, key=merit)
    others = [
        str(number) for number, cells in above if number > header[0] or (number < header[0] and len(cells) == width)
    ]
    if others:
        notes.append(
            f"{grid.unit} {header[0]} is read as the names, and {grid.unit} {', '.join(others[:5])} is passed over"
        )
    return header


def _number_columns(
    columns: list[list[str]], header: list[str] | None, index_wanted: bool | None, vector: bool, notes: list[str]
) -> range:
    """The columns that are left between names or row numbers, and remarks at the end."""
    first, stop = 0, len(columns)
    while stop > 1 and any(columns[stop - 1]) and not any(map(is_value, columns[stop - 1])):
        notes.append(f"column {stop} holds text, so it is not part of the numbers")
        stop -= 1
    while first < stop - 1:
        cells = columns[first]
        named = header is not None and _INDEX_NAME.fullmatch(header[first]) and len(set(cells)) == len(cells)
        numbered = counts_up(cells) or (named and all(map(str.isdecimal, cells)))
        values, dates = sum(map(is_value, cells)), sum(map(is_date, cells))
        if index_wanted is None and numbered:
            advice = "; if it is data, give --no-index-column" * (not vector)
            notes.append(f"column {first + 1} is read as row numbers{advice}")
        elif index_wanted and first == 0:
            pass
        elif values and 2 * (values + dates) >= sum(map(bool, cells)):
            break  # numbers, perhaps with gaps, or with some that a spreadsheet turned into dates
        elif values or dates or any(map(_QUANTITY.fullmatch, cells)):
            notes.append(f"column {first + 1} is read as labels, such as {max(cells, key=len)[:40]!r}")
        first += 1
    return range(first, stop)
