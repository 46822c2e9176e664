"""Delimited text: find the header and the label columns, and read the numbers between them."""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from swamp.io.lines import Line, decode, detect_delimiter, find_lines, split
from swamp.io.numbers import counts_up, detect_decimal, is_value, parse_row
from swamp.io.table import Table, TextOptions
from swamp.memory import require_memory

_INDEX_NAME = re.compile(r"|#|(.*[ _])?(id|idx|index|row|no\.?|number|label|name|pool)|unnamed: 0", re.IGNORECASE)
_SAMPLE = 50  # lines that decide the layout


def read_text(path: Path, options: TextOptions, vector: bool) -> Table:
    """The table of a text file. `vector` says that one row or column is expected."""
    require_memory(4 * path.stat().st_size, "its text", "save it as .npy")
    notes: list[str] = []
    lines, comment, declared = find_lines(decode(path.read_bytes(), options.encoding, notes))
    delimiter = options.delimiter or declared or detect_delimiter(lines, vector, options.decimal, notes)
    start, header = _find_start(lines, delimiter, options.header, notes)
    lines = lines[start:]
    sample = [split(line, delimiter) for line in lines[:_SAMPLE]]
    width = Counter(len(_trimmed(cells)) for cells in sample).most_common(1)[0][0]
    if header is None and comment and len(names := split(comment, delimiter)) == width:
        header = names  # as numpy.savetxt writes it
    if header is not None:
        if len(header) == width - 1 and _are_labels([cells[0] for cells in sample]):
            header = ["", *header]  # R and pandas leave out the corner
        if len(header) > width and delimiter != " ":
            width = len(header)
        elif len(header) != width:
            notes.append(f"line {lines[0][0] - 1} or one above has {len(header)} names for {width} columns; not used")
            header = None
    columns = [[cells[column] if column < len(cells) else "" for cells in sample] for column in range(width)]
    first, stop = _number_columns(columns, header, options.index_column, notes)
    numbered = ((line[0], cell) for line, cells in zip(lines, sample, strict=False) for cell in cells[first:stop])
    decimal = options.decimal or detect_decimal(numbered, delimiter)

    values, labels = np.empty((len(lines), stop - first)), []
    for row, line in enumerate(lines):
        cells = split(line, delimiter)
        if len(cells) < stop or any(cells[width:]):
            cut = row == len(lines) - 1 and len(cells) < stop
            cause = "the file may be truncated" if cut else "the rows are ragged"
            raise ValueError(f"line {line[0]} has {len(_trimmed(cells))} columns, but the table has {width}: {cause}")
        values[row] = parse_row(cells[first:stop], decimal, line[0], first + 1)
        labels.append(next((cell for cell in [*cells[:first], *cells[stop:]] if cell and not is_value(cell)), ""))
    return Table(values, header and header[first:stop], labels if all(labels) else None, notes)


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((index + 1 for index, cell in enumerate(cells) if cell), default=0)]


def _are_labels(cells: list[str]) -> bool:
    return all(cells) and (counts_up(cells) or not any(map(is_value, cells)))


def _find_start(
    lines: list[Line], delimiter: str, wanted: bool | None, notes: list[str]
) -> tuple[int, list[str] | None]:
    """Where the data start, and the header before them. Titles are passed over."""
    header = None
    usual = max(sum(map(is_value, split(line, delimiter))) for line in lines[-3:])
    for start, line in enumerate(lines):
        cells, below = (
            _trimmed(split(line, delimiter)),
            [split(item, delimiter) for item in lines[start + 1 : start + 4]],
        )
        filled, values = sum(map(bool, cells)), sum(map(is_value, cells))
        # A line with a few bad cells is still data, so that they are reported.
        if not values or (values < filled and 2 * values < usual):
            is_title = len(cells) == 1 and below and sum(map(is_value, below[0])) != 1 and len(below[0]) > 1
            header = header if is_title else cells
            continue
        numbered = counts_up(cells[1:]) or (not cells[0] and _are_labels([row[0] for row in below]))
        if below and header is None and (numbered if wanted is None else wanted):
            notes += [f"line {line[0]} is read as a header; if it is data, give --no-header"] * (wanted is None)
            return start + 1, cells
        return start, header if wanted is not False else None
    raise ValueError(f"no line holds numbers; the last is line {lines[-1][0]}: {lines[-1][1][:40]!r}")


def _number_columns(
    columns: list[list[str]], header: list[str] | None, index_wanted: bool | None, notes: list[str]
) -> tuple[int, int]:
    """The range of columns that is left between names or row numbers, and remarks at the end."""
    first, stop = 0, len(columns)
    while stop > 1 and any(columns[stop - 1]) and not any(map(is_value, columns[stop - 1])):
        notes.append(f"column {stop} holds text, so it is not part of the numbers")
        stop -= 1
    while first < stop - 1:
        cells = columns[first]
        named = header is not None and _INDEX_NAME.fullmatch(header[first]) and len(set(cells)) == len(cells)
        numbered = counts_up(cells) or (named and all(map(str.isdecimal, cells)))
        if index_wanted is None and numbered:
            notes.append(f"column {first + 1} is read as row numbers; if it is data, give --no-index-column")
        elif 2 * sum(map(is_value, cells)) >= len(cells) and not (index_wanted and first == 0):
            break
        first += 1
    return first, stop
