"""Delimited text: find its encoding, delimiter, header and label columns, and read the numbers."""

import codecs
import csv
import re
from collections import Counter
from pathlib import Path

import numpy as np

from swamp.io.numbers import detect_decimal, is_value, parse_row
from swamp.io.table import Table, TextOptions
from swamp.memory import require_memory

Line = tuple[int, str]

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_INDEX_NAME = re.compile(r"|#|(.*[ _])?(id|idx|index|row|no\.?|number|label|name|pool)|unnamed: 0", re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_SAMPLE = 50  # lines that decide the layout


def read_text(path: Path, options: TextOptions, vector: bool) -> Table:
    """The table of a text file. `vector` says that one row or column is expected."""
    require_memory(4 * path.stat().st_size, "its text", "save it as .npy")
    notes: list[str] = []
    lines, declared = _lines(_decode(path.read_bytes(), options.encoding, notes))
    delimiter = options.delimiter or declared or _delimiter(lines, vector, options.decimal, notes)
    lines = [line for line in lines if line[1].strip(f' \t"{delimiter}')]
    start, header = _find_start(lines, delimiter, options.header, notes)
    lines = lines[start:]
    sample = [(number, _split((number, text), delimiter)) for number, text in lines[:_SAMPLE]]
    width = Counter(len(_trimmed(cells)) for _, cells in sample).most_common(1)[0][0]
    if header is not None:
        header = _trimmed(header)
        header = [""] * (len(header) == width - 1) + header  # R leaves out the corner
        if len(header) > width and delimiter != " ":
            width = len(header)
        elif len(header) != width:
            notes.append(f"the header has {len(header)} names for {width} columns, so it is not used")
            header = None
    skipped = _label_columns([cells for _, cells in sample], width, header, options.index_column, notes)
    if skipped == width:
        raise ValueError(f"line {lines[0][0]}: no column holds numbers")
    cells_sample = ((number, cell) for number, cells in sample for cell in cells[skipped:])
    decimal = options.decimal or detect_decimal(cells_sample, delimiter)

    values, labels = np.empty((len(lines), width - skipped)), []
    for row, line in enumerate(lines):
        cells = _split(line, delimiter)
        if len(cells) < width or any(cells[width:]):
            cause = (
                "the file may be truncated" if row == len(lines) - 1 and len(cells) < width else "the rows are ragged"
            )
            raise ValueError(f"line {line[0]} has {len(_trimmed(cells))} columns, but the table has {width}: {cause}")
        values[row] = parse_row(cells[skipped:width], decimal, line[0], skipped + 1)
        labels.append(cells[skipped - 1] if skipped else "")
    named = all(labels) and not all(map(is_value, labels))
    return Table(values, header and header[skipped:], labels if named else None, notes)


def _decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    encoding = encoding or next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and data[:200].count(0) > len(data[:200]) / 4:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError as error:
        raise ValueError(f"there is no encoding {encoding!r}") from error
    except UnicodeDecodeError as error:
        if encoding:
            raise ValueError(f"byte {error.start}: the file is truncated, or is not {encoding} text") from error
        text = data.decode("cp1252", errors="replace")
        notes.append("not UTF-8, so read as Windows-1252; if names look wrong, give --encoding")
    if "\0" in text:
        raise ValueError("the file is neither text nor .npy, .npz, .mtx or .mat")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _lines(text: str) -> tuple[list[Line], str | None]:
    """The lines that hold anything, with their numbers, and the delimiter if Excel's "sep=" line declares one."""
    lines: list[Line] = []
    for number, line in enumerate(text.replace("\r\n", "\n").replace("\r", "\n").split("\n"), start=1):
        if lines and lines[-1][1].count('"') % 2 and number - lines[-1][0] < 5 and '"' in line:
            lines[-1] = lines[-1][0], f"{lines[-1][1]} {line}"  # a quoted name with a line break
        elif line.strip():
            lines.append((number, line))
    declared = re.fullmatch(r'"?sep=(.)"?', lines[0][1]) if lines else None
    lines = lines[bool(declared) :]
    # A comment before the data may be the header that numpy.savetxt writes; any other is dropped.
    comments = [bool(re.match(r"\s*[#%](?!\w*[/!?])", line)) for _, line in lines]
    if all(comments):
        raise ValueError("the file holds no numbers")
    first = comments.index(False)
    kept = [line for line, comment in zip(lines, comments, strict=True) if not comment]
    return [
        (number, re.sub(r"^\s*[#%] ?", "#", line)) for number, line in lines[:first][-1:]
    ] + kept, declared and declared[1]


def _delimiter(lines: list[Line], vector: bool, decimal: str | None, notes: list[str]) -> str:
    """Judged from the last lines, which are data. "\\0" stands for a single column."""
    last = [_QUOTED.sub("x", text) for _, text in lines[-_SAMPLE:] if re.search(r"\d|true|false", text, re.IGNORECASE)]
    last = last[-max(len(last) // 2, 1) :]
    for delimiter in ";|\t":
        usual = sum(delimiter in text for text in last) > len(last) / 2
        if usual and not (delimiter == "\t" and re.search(r",\t|\t,", last[-1])):
            return delimiter
    if not any("," in text for text in last):
        return " " if any(len(text.split()) > 1 for text in last) else "\0"
    if any(re.search(r"\d +[+\-−]?\d", text) for text in last) and not any(
        re.search(r", |,.*\.|,\S*,", text) for text in last
    ):
        return " "  # decimal commas between spaces
    if (
        vector
        and decimal != "."
        and all(re.fullmatch(r"\s*[+\-−]?\d+(,\d+)?([eE][+-]?\d+)?\s*", text) for text in last)
    ):
        # Either one number a line, with a decimal comma, or an index and a whole number.
        if decimal == "," or not _counts_up(
            [text.split(",")[0] for _, text in lines[-max(len(last), 3) :]], anywhere=True
        ):
            notes += ["commas are read as decimal marks"] * (decimal is None)
            return "\0"
    return ","


def _split(line: Line, delimiter: str) -> list[str]:
    number, text = line
    if delimiter == " ":
        text = text.replace("\t", " ").strip()
    if '"' not in text:
        cells = text.split(None if delimiter == " " else delimiter)
    else:
        try:
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise ValueError(f"line {number}: {error}") from error
        if text.count('"') % 2 and cells[-1].strip() and is_value(cells[-1]):
            raise ValueError(f"line {number}: a quotation mark is not closed; the file may be truncated")
    return [cell.strip() for cell in cells]


def _trimmed(cells: list[str]) -> list[str]:
    return cells[: max((index + 1 for index, cell in enumerate(cells) if cell), default=0)]


def _counts_up(cells: list[str], anywhere: bool = False) -> bool:
    """Whether the cells are 0, 1, 2 ... or 1, 2, 3 ..., at least three of them."""
    if len(cells) < 3 or not all(cell.strip().isdecimal() for cell in cells):
        return False
    first = int(cells[0])
    return (anywhere or first <= 1) and list(map(int, cells)) == list(range(first, first + len(cells)))


def _find_start(
    lines: list[Line], delimiter: str, wanted: bool | None, notes: list[str]
) -> tuple[int, list[str] | None]:
    """Where the data start, and the header before them. Titles above it are passed over."""
    header = None
    for start, line in enumerate(lines):
        cells = _trimmed(_split((line[0], line[1].removeprefix("#")), delimiter))
        following = _trimmed(_split(lines[start + 1], delimiter)) if start + 1 < len(lines) else []
        filled = [cell for cell in cells if cell]
        is_title = len(filled) == 1 < sum(map(bool, following)) and not is_value(filled[0])
        tail = filled[len(filled) // 2 :]  # labels stand in the first columns
        if line[1].startswith("#") or is_title or not tail or sum(map(is_value, tail)) <= len(tail) // 2:
            header = header if is_title else cells
            continue
        if len(cells) < len(following) - 1 and not all(map(is_value, filled)):
            continue  # a title that ends in a number
        numbered = _counts_up(cells[1:]) or (not cells[0] and bool(following and following[0]))
        if following and header is None and (numbered if wanted is None else wanted):
            notes += [f"line {line[0]} is read as a header; if it is data, give --no-header"] * (wanted is None)
            return start + 1, cells
        return start, header if wanted is not False else None
    raise ValueError(
        f"no line holds numbers; the last is line {lines[-1][0]}: {lines[-1][1][:40]!r}"
        if lines
        else "the file holds no numbers"
    )


def _label_columns(
    rows: list[list[str]], width: int, header: list[str] | None, wanted: bool | None, notes: list[str]
) -> int:
    """How many leading columns hold names, row numbers or nothing."""
    for column in range(width):
        cells = [row[column] if column < len(row) else "" for row in rows]
        if 2 * sum(map(is_value, cells)) < len(cells):
            continue
        if column == width - 1 or wanted is False:
            return column
        named = header is not None and _INDEX_NAME.fullmatch(header[column]) and len(set(cells)) == len(cells)
        if (wanted and column == 0) or _counts_up(cells) or (named and all(map(str.isdecimal, cells))):
            notes += [f"column {column + 1} is read as row numbers; if it is data, give --no-index-column"] * (
                not wanted
            )
            continue
        return column
    return width
