"""Where a grid's numbers are: below titles, names and units, and between label columns."""

import re
from collections import Counter
from typing import NamedTuple

from swamp.io.grid import Grid, Row, trimmed
from swamp.io.labels import Label, are_names
from swamp.io.numbers import counts_up, is_date, is_number, is_value
from swamp.io.readings import is_reading
from swamp.io.table import TextOptions, passed_over

SAMPLE = 50  # rows that decide the layout
_MOST_NAME_COLUMNS = 4  # such as a site, a plate, a row and a column

_INDEX_NAME = re.compile(
    r"|#|(.*[ _])?(id|idx|index|row|no\.?|number|label|name|pool)|sample|subject|unnamed: 0", re.IGNORECASE
)
_QUANTITY = re.compile(r"[\[(<>≤≥~$€£ +-]*\d[\d.,]*(e[+-]?\d+)?( \S+|[^\w]*)|\W*\d*[.,]\d+\D*")  # 3 mg, 5%, <0.1


class Layout(NamedTuple):
    """The numbers are in `columns` of the rows from `start`, which are `width` cells long with their labels.

    `headers` are the rows above them that have a cell for each column, the one with the names first.
    """

    start: int
    columns: range
    width: int
    headers: list[Row]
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
    above = above or [row for row in grid.headers if len(row[1]) == width]
    header = _choose_header(above, width, grid) if above and options.header is not False else None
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
    headers = [header, *(row for row in above if row[0] != header[0] and len(row[1]) == width)] if header else []
    notes += _about_other_rows(grid, start, header, above)
    if not (header or vector) and options.header is None and numeric.start and _could_be_names(sample[0]):
        notes.append(f"{grid.name(start)} is read as data; if its numbers are names, give --header")
    return Layout(start, numeric, width, headers, notes)


def _about_other_rows(grid: Grid, start: int, header: Row | None, above: list[Row]) -> list[str]:
    """A note on each row that gives neither numbers nor names."""
    used = header[0] if header else 0
    titles = [number for number in grid.numbers[:start] if number != used]
    notes = passed_over([number for number in grid.comments if number != used], "comment", grid.unit)
    if header and used in grid.comments and any(map(is_number, header[1])):
        notes.append(f"the comment on {grid.unit} {used} is read as the names")
    if others := [number for number, _ in above if number > used and number in titles and header]:
        listed = ", ".join(map(str, others[:5]))
        notes.append(f"{grid.unit} {used} is read as the names, and {grid.unit} {listed} is passed over")
    return passed_over([number for number in titles if number not in others], "title", grid.unit) + notes


def _could_be_names(cells: list[str]) -> bool:
    """Whether a row is a word and then numbers that all differ, and are whole or in order, as wavelengths are."""
    try:
        numbers = [float(cell.replace(",", ".")) for cell in trimmed(cells)[1:]]
    except ValueError:
        return False
    orderly = all(map(float.is_integer, numbers)) or sorted(numbers) in (numbers, numbers[::-1])
    return not is_value(cells[0]) and len(set(numbers)) == len(numbers) > 2 and orderly


def _labelled_alike(upper: list[str], lower: list[str]) -> bool:
    forms = {re.sub(r"\d+", "0", cells[0]) for cells in (upper, lower)}
    return len(upper) > 1 and len(forms) == 1 and "0" in forms.pop() and not is_value(lower[0])


def _are_labels(cells: list[str]) -> bool:
    return all(cells) and (counts_up(cells) or _is_text(cells))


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
        cornerless = not cells[0] or (values == filled > 2 and {len(trimmed(row)) for row in below} == {filled + 1})
        numbered = counts_up(cells[1:]) or (cornerless and _are_labels([row[0] for row in below]))
        if below and not above and (numbered if header_wanted is None else header_wanted):
            if header_wanted is None:
                notes.append(
                    f"{grid.name(start)} is read as a header" + "; if it is data, give --no-header" * (not vector)
                )
            return start + 1, [(number, cells)]
        return start, above
    last = " ".join(grid.rows(-1)[0])
    raise ValueError(f"no {grid.unit} holds numbers; the last is {grid.name(-1)}: {last[:40]!r}")


def _choose_header(above: list[Row], width: int, grid: Grid) -> Row:
    """The row of names. Units and groups repeat or leave gaps, units come second, and titles stand apart."""

    def merit(row: Row) -> tuple[bool, int, int]:
        number, cells = row
        blanks_below = sum(number < blank < above[-1][0] for blank in grid.blanks[:SAMPLE])
        return len(cells) in (width - 1, width), len(set(cells) - {""}), -blanks_below

    return max(above, key=merit)


def _number_columns(
    columns: list[list[str]], header: list[str] | None, index_wanted: bool | None, vector: bool, notes: list[str]
) -> range:
    """The columns that are left between names or row numbers, and remarks at the end."""
    first, stop = 0, len(columns)
    while stop > 1 and _is_text(columns[stop - 1]):
        notes.append(f"column {stop} holds text, so it is not part of the numbers")
        stop -= 1
    while first < stop - 1:
        cells = columns[first]
        named = header is not None and _INDEX_NAME.fullmatch(header[first]) and len(set(cells)) == len(cells)
        numbered = counts_up(cells) or (named and all(map(str.isdecimal, cells)))
        values, dates = sum(map(is_value, cells)), sum(map(is_date, cells))
        worded = index_wanted is None and any(cell[:1].isalpha() and not is_value(cell) for cell in cells)
        if index_wanted is None and numbered:
            advice = "; if it is data, give --no-index-column" * (not vector)
            notes.append(f"column {first + 1} is read as row numbers{advice}")
        elif index_wanted and first == 0:
            pass
        elif all(map(str.isdecimal, cells)) and _lead_to_names(columns[first : stop - 1]):
            notes.append(f"column {first + 1} is read as part of the names that follow it")
        elif values and 2 * (values + dates) >= sum(map(bool, cells)) and not (named and worded):
            break  # numbers, perhaps with gaps, or with some that a spreadsheet turned into dates
        elif any(cells) and (values or dates or len(set(cells)) < len(cells) or any(map(_QUANTITY.fullmatch, cells))):
            title = f" ({header[first]!r})" if header and header[first] else ""
            advice = "; to use it, write 1 and 0" * all(map(is_reading, cells))
            notes.append(f"column {first + 1}{title} is read as labels, such as {max(cells, key=len)[:40]!r}{advice}")
        first += 1
    return range(first, stop)


def _is_text(cells: list[str]) -> bool:
    """Whether a column has words and no number. One of its words may be such as "None"."""
    return not any(map(is_number, cells)) and any(cell and not is_value(cell) for cell in cells)


def _lead_to_names(columns: list[list[str]]) -> bool:
    """Whether whole numbers come before text that tells rows apart, as a plate's number does before a well's name."""
    numbers: list[Label] = []
    for cells in columns[:_MOST_NAME_COLUMNS]:
        label = Label("", cells, "")
        if label.is_text:
            # Ages beside "F" and "M" tell rows apart too, but do so without the text.
            naming = are_names([label]) or (are_names([*numbers, label]) and not are_names(numbers))
            return naming and _is_text(cells)
        numbers.append(label)
    return False
