"""Numbers as people and spreadsheets write them."""

import cmath
import contextlib
import re
from collections.abc import Callable, Iterable

import numpy as np

from swamp.checks import Array

_WORDS = {"true": "1", "false": "0"}
_NUMERIC = re.compile(r"[+-]?[.,]?\d[\d.,' ]*([ed][+-]?\d+)?")
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)|n/?a|null|none|#n/a|#[\w/]+[!?]")
_PART = r"[.,]?\d[\d.,]*(?:[ed][+-]?\d+)?"
# NumPy's 1+2j, in brackets or not, MATLAB's 1 + 2i, Julia's 1 + 2im and a spreadsheet's 1+i. A lone i is a name.
_COMPLEX = re.compile(rf"(\()?(?:([+-]?{_PART}) *(\+-?|-) *({_PART})?|([+-]?{_PART}))(?:im?|j)(?(1)\))")
_DATE = re.compile(r"(\d{4}-\d\d-\d\d|\d\d?/\d\d?/\d{2,4}|\d\d?[-. ]+[a-zä]{3}|[a-zä]{3}[- ]\d\d|\d+:\d\d)([ t:]\d.*)?")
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


def is_number(cell: str) -> bool:
    """Whether a cell is a value, and not a word for a missing one."""
    return is_value(cell) and not _NOT_FINITE.fullmatch(_tidy(cell))


def is_date(cell: str) -> bool:
    """Whether a cell is a date or a time, as spreadsheets make of numbers such as 1.5."""
    return bool(_DATE.fullmatch(_tidy(cell)))


def _parse(cell: str, decimal: str) -> complex | None:
    text = _tidy(cell)
    if not (parts := _COMPLEX.fullmatch(text)):
        return _parse_real(text, decimal)
    real, imaginary = _parse_real(parts[2] or "0", decimal), _parse_real(parts[4] or parts[5] or "1", decimal)
    if real is None or imaginary is None:
        return None
    return complex(real, -imaginary if "-" in (parts[3] or "") else imaginary)


def _parse_real(text: str, decimal: str) -> float | None:
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(rf"[^\d+\-\{decimal}]", "", text)
    if not _NUMERIC.fullmatch(text) or (decimal == "," and "." in text):
        return None
    try:
        return float(text.replace(decimal, ".").replace("d", "e"))
    except ValueError:
        return None


def detect_decimal(cells: Iterable[tuple[str, str]], points_may_group: bool) -> str:
    """The decimal mark of (place, cell) pairs: the first cell that reads only one way decides."""
    doubtful = None
    for place, cell in cells:
        if "." not in cell and "," not in cell:
            continue
        point, comma = _parse(cell, "."), _parse(cell, ",")
        if (point is None) != (comma is None):
            return "." if comma is None else ","
        if point != comma and ("," in cell or points_may_group):
            doubtful = doubtful or f"{place}: {cell!r} could be {point:g} or {comma:g}"
    if doubtful:
        raise ValueError(f"{doubtful}; give the decimal mark with --decimal")
    return "."


def parse_row(cells: list[str], decimal: str, place: Callable[[int], str], first_column: int) -> Array:
    """A row's finite numbers, real or complex, or a ValueError that names the `place` of a cell's column."""
    with contextlib.suppress(ValueError):
        return _parse_plain_row(cells, decimal)
    numbers = []
    for column, cell in enumerate(cells, start=first_column):
        number = _parse(cell, decimal)
        if number is None or not cmath.isfinite(number):
            raise ValueError(f"{place(column)}: {_fault(cell, decimal)}")
        numbers.append(number)
    return np.array(numbers)


def _parse_plain_row(cells: list[str], decimal: str) -> Array:
    """The fast way, for numbers as programs write them. Python would also take 1_000 and a lone j."""
    text = "".join(cells)
    if "_" in text or (decimal == "," and "." in text):
        raise ValueError
    if decimal == ",":
        cells = [cell.replace(",", ".") for cell in cells]
    if "i" not in text and "j" not in text:
        row = np.array(cells, np.float64)
    elif all(cell.strip("()+-ijJ ") for cell in cells):
        row = np.array([complex(cell.replace("i", "j")) for cell in cells])
    else:
        raise ValueError
    if not np.isfinite(row).all():
        raise ValueError
    return row


def _fault(cell: str, decimal: str) -> str:
    text = _tidy(cell)
    if not text:
        return "the cell is empty; write 0 if that is meant"
    if _NOT_FINITE.fullmatch(text) or _parse(cell, decimal) is not None:
        return f"{cell[:40]!r} is a missing value, NaN or infinite"
    if _parse(cell, "," if decimal == "." else ".") is not None:
        return f"{cell[:40]!r} does not use the decimal mark {decimal!r} of the other cells"
    if is_date(cell):
        return f"{cell[:40]!r} is a date or a time; a spreadsheet may have made it of a number"
    return f"{cell[:40]!r} is not a number"


def counts_up(cells: list[str]) -> bool:
    """Whether the cells are 0, 1, 2 ... or 1, 2, 3 ..., at least three of them."""
    if len(cells) < 3 or not all(cell.strip().isdecimal() and len(cell) < 20 for cell in cells):
        return False
    return any(list(map(int, cells)) == list(range(first, first + len(cells))) for first in (0, 1))
