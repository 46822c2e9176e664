"""Arrays as NumPy prints them, by `str` or `repr`, and nested lists."""

import re
from functools import partial

import numpy as np

from swamp.checks import Array
from swamp.io.grid import line_and_column
from swamp.io.lines import Line
from swamp.io.numbers import is_value, parse_row
from swamp.io.table import Table, passed_over

# Such as "[[", "array([" or "A = np.array([", before a number or the end of the line.
_OPENING = re.compile(r"\s*([^\[\]]*[=:]\s*)?([\w.]+\(\s*)?(?=\[[\s\[]*([-+(]*[\d.]|-?(nan|inf)\b|True|False|np\.|$))")
_CLOSING = re.compile(r"[\s,;)]*(\b(dtype|shape)=.*)?")
_SCALAR = re.compile(r"np\.\w+\(([^()]*)\)")  # as in a list of NumPy's scalars
_PADDED_IMAGINARY = re.compile(r"(?<=[\d.]) +(?=[+-][\d.]+(e[+-]?\d+)?j)")
_EMPTY_ENTRY = re.compile(r",\s*,")
_TITLE_LINES = 10


def read_printed(lines: list[Line]) -> Table | None:
    """The array, below any title, or None if the text is not a printed array."""
    for start, (number, text) in enumerate(lines[:_TITLE_LINES]):
        if (opening := _OPENING.match(text)) and not _is_heading(opening, lines[start + 1 :]):
            values = _read([(number, text[opening.end() :]), *lines[start + 1 :]])
            return Table(values, notes=passed_over([title for title, _ in lines[:start]], "title"))
        if any(map(is_value, re.split(r"[,;|\t]", text))):
            break
    return None


def _is_heading(opening: re.Match[str], below: list[Line]) -> bool:
    """Whether the line is a title such as "Range: [0, 1]", or names or units such as "[1/s]" over plain numbers."""
    text = opening.string
    if not below or opening[2] or "[[" in text or text.count("[") != text.count("]"):
        return False
    return bool(opening[1]) or "[" not in below[-1][1]


def _read(lines: list[Line]) -> Array:
    """Each innermost pair of brackets is a row, over however many lines."""
    rows: list[tuple[int, list[Array]]] = []
    depth = deepest = arrays = 0
    in_row = False
    for number, text in lines:
        column = 1
        for piece in re.split(r"([\[\]])", text.partition("#")[0]):
            if piece == "[":
                if in_row and not rows[-1][1]:
                    rows.pop()  # that bracket holds rows, not numbers
                arrays, depth, in_row = arrays + (depth == 0), depth + 1, True
                deepest = max(deepest, depth)
                rows.append((number, []))
            elif piece == "]" and depth:
                depth, in_row = depth - 1, False
            elif "..." in piece or "…" in piece:
                raise ValueError(f"line {number}: '...' stands for entries left out; save the array with numpy.save")
            elif in_row and depth == deepest:
                if cells := _cells(piece):
                    rows[-1][1].append(parse_row(cells, ".", partial(line_and_column, number), column))
                    column += len(cells)
            elif not _CLOSING.fullmatch(piece):
                raise ValueError(f"line {number}: {piece.strip()[:40]!r} is outside the brackets of a row")
        if deepest > 2 or (deepest == 2 and arrays > 1):
            raise ValueError(f"line {number}: the file must hold one array, of at most 2 dimensions")
    if depth:
        raise ValueError(f"line {lines[-1][0]}: a bracket is not closed; the file may be truncated")
    values = [np.concatenate(parts or [np.empty(0)]) for _, parts in rows]
    for (number, _), row in zip(rows, values, strict=True):
        if row.size != values[0].size:
            raise ValueError(f"line {number}: the row has {row.size} entries, but the first has {values[0].size}")
    return values[0] if deepest == len(values) == 1 else np.array(values)


def _cells(text: str) -> list[str]:
    if "np." in text:
        text = _SCALAR.sub(r"\1", text)
    if "j" in text:
        text = _PADDED_IMAGINARY.sub("", text)
    if "," in text and _EMPTY_ENTRY.search(text):
        return [cell.strip() for cell in text.split(",")]
    return text.replace(",", " ").split()
