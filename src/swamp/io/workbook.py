"""Sheets of an .xlsx workbook, laid out as delimited text is."""

import contextlib
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils import get_column_letter

from swamp.checks import unknown
from swamp.io.arrays import ask_for_name, choose
from swamp.io.cells import read_cells
from swamp.io.grid import Grid
from swamp.io.numbers import detect_decimal, is_value
from swamp.io.readings import is_reading
from swamp.io.table import Table, TextOptions
from swamp.memory import require_memory

_MOST_ROWS = 2**20  # of the format
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')

Rows = dict[int, list[Any]]


def read_workbook(path: Path, sheet: str | None, options: TextOptions, vector: bool) -> Table:
    """The named sheet, or else the only visible one that holds a matrix, or a vector."""
    with zipfile.ZipFile(path) as archive:
        require_memory(2 * sum(member.file_size for member in archive.infolist()), "its cells", "save it as CSV")
    with _opened(path, stored_values=False) as book:
        titles = [page.title for page in book.worksheets if sheet is not None or page.sheet_state == "visible"]
        if sheet is not None and sheet not in titles:
            raise ValueError(unknown("sheet", sheet, titles))
        titles = titles if sheet is None else [sheet]
        tables = {}
        for title in titles:
            try:
                rows = _read_rows(path, book[title])
                if any(_holds_data(value) for values in rows.values() for value in values):
                    tables[title] = _table(rows, options, vector)
            except ValueError as error:
                # It may be the sheet that is meant, so no other is chosen in its place.
                advice = f" (if another is meant, {ask_for_name(vector, 'sheet')})" * (len(titles) > 1)
                raise ValueError(f"sheet {title!r}: {error}{advice}") from error
    if not tables:
        raise ValueError(f"no numbers are in sheet {' or '.join(map(repr, titles))}")
    title = choose({title: table.values.shape for title, table in tables.items()}, None, vector, "sheet")
    tables[title].notes[:0] = [f"sheet {title!r} is read"] * (len(titles) > 1)
    return tables[title]


def read_words(path: Path) -> list[list[str]]:
    """The text of each row, from the first to the last that holds any, in the workbook's only visible sheet."""
    with _opened(path, stored_values=False) as book:
        pages = [_read_rows(path, page) for page in book.worksheets if page.sheet_state == "visible"]
    texts = [{number: [_text(value, ".") for value in values] for number, values in rows.items()} for rows in pages]
    filled = [sheet for rows in texts if (sheet := {number: row for number, row in rows.items() if any(row)})]
    if len(filled) != 1:
        raise ValueError(f"it must have one sheet with content, but has {len(filled)}")
    return [filled[0].get(number, []) for number in range(min(filled[0]), max(filled[0]) + 1)]


@contextlib.contextmanager
def _opened(path: Path, stored_values: bool) -> Iterator[Any]:
    """openpyxl gives either a cell's formula or its stored value. It warns of styles and extensions that it drops."""
    with path.open("rb") as file, warnings.catch_warnings(action="ignore", category=UserWarning):
        yield openpyxl.load_workbook(file, read_only=True, data_only=stored_values, keep_links=False)


def _cells(page: Any) -> Iterator[tuple[int, Any]]:
    page.reset_dimensions()  # some programs declare too few rows, and openpyxl would stop there
    for number, cells in enumerate(page.iter_rows(), start=1):
        if number > _MOST_ROWS:
            raise ValueError(f"it is damaged: it has more than {_MOST_ROWS:,} rows")
        yield number, cells


def _read_rows(path: Path, page: Any) -> Rows:
    """The values by row number. Formulas are never run: each must have the value that a spreadsheet stored."""
    rows: Rows = {}
    formulas = []
    for number, cells in _cells(page):
        if cells:
            rows[number] = [cell.value for cell in cells]
            formulas += [(number, column) for column, cell in enumerate(cells) if cell.data_type == "f"]
    if not formulas:
        return rows
    with _opened(path, stored_values=True) as book:
        # A formula that gave empty text is typed as text. One that was never calculated is typed as a number.
        rows = {
            number: ["" if cell.value is None and cell.data_type == "str" else cell.value for cell in cells]
            for number, cells in _cells(book[page.title])
            if cells
        }
    missing = [(number, column) for number, column in formulas if rows[number][column] is None]
    if all(rows[number][column] == 0 for number, column in formulas):  # as XlsxWriter leaves them
        with zipfile.ZipFile(path) as archive:
            missing = formulas if _NEVER_CALCULATED.search(archive.read("xl/workbook.xml")) else []
    if missing:
        place = _place(missing[0][0], missing[0][1] + 1)
        raise ValueError(f"{place}: the formula has no stored value; open the workbook in a spreadsheet and save it")
    return rows


def _holds_data(value: Any) -> bool:
    return isinstance(value, int | float) or (isinstance(value, str) and (is_value(value) or is_reading(value)))


def _table(rows: Rows, options: TextOptions, vector: bool) -> Table:
    # Only numbers that were typed as text have a decimal mark.
    typed = (
        (_place(number, column), value)
        for number, values in rows.items()
        for column, value in enumerate(values, start=1)
        if isinstance(value, str)
    )
    decimal = options.decimal or detect_decimal(typed, points_may_group=False)
    numbers = [number for number, values in rows.items() if any(_text(value, decimal) for value in values)]
    width = max(map(len, rows.values()))

    def cells(index: int) -> list[str]:
        values = rows[numbers[index]]
        return [_text(value, decimal) for value in values] + [""] * (width - len(values))

    blanks = sorted(set(range(1, numbers[-1])) - set(numbers))
    return read_cells(Grid(numbers, cells, blanks, unit="row", place=_place), replace(options, decimal=decimal), vector)


def _text(value: Any, decimal: str) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", decimal)
    return "" if value is None else str(value).strip()


def _place(row: int, column: int) -> str:
    return f"cell {get_column_letter(column)}{row}"
