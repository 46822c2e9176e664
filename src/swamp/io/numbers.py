"""Numbers as people and spreadsheets write them."""

import contextlib
import math
import re
from collections.abc import Iterable

import numpy as np

from swamp.checks import Array

_WORDS = {"true": "1", "false": "0"}
_NUMERIC = re.compile(r"[+-]?[.,]?\d[\d.,' ]*([ed][+-]?\d+)?")
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)|n/?a|null|none|#n/a|#[\w/]+[!?]")
_COMPLEX = re.compile(r"\(?[+-]?[\d.,]+(e[+-]?\d+)?( ?[+-] ?[\d.,]*(e[+-]?\d+)?)?[ij]\)?")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{other}' ]\d{{3}})+(\{mark}\d*)?") for mark, other in (".,", ",.")}
_SPELLINGS = str.maketrans({"−": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})
_SPELLINGS |= {0xFEE0 + code: chr(code) for code in range(ord("+"), ord("9") + 1)}  # full-width digits and signs


def _tidy(cell: str) -> str:
    text = cell.translate(_SPELLINGS).strip().lower()
    return _WORDS.get(text, text)


def is_value(cell: str) -> bool:
    """Whether a cell is meant as a number, usable or not, rather than as a name."""
    text = _tidy(cell)
    return any(pattern.fullmatch(text) for pattern in (_NUMERIC, _NOT_FINITE, _COMPLEX))


def _parse(cell: str, decimal: str) -> float | None:
    text = _tidy(cell)
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(rf"[^\d+\-\{decimal}]", "", text)
    if not _NUMERIC.fullmatch(text) or (decimal == "," and "." in text):
        return None
    try:
        return float(text.replace(decimal, ".").replace("d", "e"))
    except ValueError:
        return None


def detect_decimal(cells: Iterable[tuple[int, str]], delimiter: str) -> str:
    """The decimal mark of (line number, cell) pairs: the first cell that reads only one way decides."""
    doubtful = None
    for line, cell in cells:
        point, comma = _parse(cell, "."), _parse(cell, ",")
        if (point is None) != (comma is None):
            return "." if comma is None else ","
        # A point groups thousands only where commas are decimal, and such files have semicolons.
        if point != comma and ("," in cell or delimiter == ";"):
            doubtful = doubtful or f"line {line}: {cell!r} could be {point:g} or {comma:g}"
    if doubtful:
        raise ValueError(f"{doubtful}; give the decimal mark with --decimal")
    return "."


def parse_row(cells: list[str], decimal: str, line: int, first_column: int) -> Array:
    """A row's finite numbers, or a ValueError that names the cell."""
    with contextlib.suppress(ValueError):
        if decimal == "." or not any("." in cell for cell in cells):
            row = np.array(cells if decimal == "." else [cell.replace(",", ".") for cell in cells], np.float64)
            if np.isfinite(row).all() and "_" not in "".join(cells):
                return row
    numbers = []
    for column, cell in enumerate(cells, start=first_column):
        number = _parse(cell, decimal)
        if number is None or not math.isfinite(number):
            raise ValueError(f"line {line}, column {column}: {_fault(cell, decimal)}")
        numbers.append(number)
    return np.array(numbers)


def _fault(cell: str, decimal: str) -> str:
    text = _tidy(cell)
    if not text:
        return "the cell is empty; write 0 if that is meant"
    if _COMPLEX.fullmatch(text):
        return f"{cell!r} is complex; only real problems are supported"
    if _NOT_FINITE.fullmatch(text) or _parse(cell, decimal) is not None:
        return f"{cell!r} is a missing value, NaN or infinite"
    if _parse(cell, "," if decimal == "." else ".") is not None:
        return f"{cell!r} does not use the decimal mark {decimal!r} of the other cells"
    return f"{cell[:40]!r} is not a number"


def counts_up(cells: list[str]) -> bool:
    """Whether the cells are 0, 1, 2 ... or 1, 2, 3 ..., at least three of them."""
    if len(cells) < 3 or not all(cell.strip().isdecimal() for cell in cells):
        return False
    return any(list(map(int, cells)) == list(range(first, first + len(cells))) for first in (0, 1))
