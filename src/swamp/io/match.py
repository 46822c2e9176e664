"""Make sure that a matrix and its measurements belong together."""

from pathlib import Path

from swamp.io.table import FileError, Table


def match(matrix: Table, y: Table, matrix_path: Path, y_path: Path) -> None:
    """Check the sizes, and put y in the matrix's order where both files name or number their rows."""
    (m, n), size = matrix.values.shape, y.values.size
    if (
        size == m + 1
        and y.values[0] == 0
        and (y.values != y.values.round()).any()
        and not y.column_names
        and not y.row_names
    ):
        y.values, size = y.values[1:], m
        y.notes.append(f"{y_path}: the leading 0 is read as the header that pandas writes")
    if size != m:
        hint = "; the matrix looks transposed: give --transpose, or save it with a row per measurement" * (size == n)
        if size < m <= size + len(y.gaps):
            hint = f"; a value may be missing at {' or '.join(y.gaps[:3])}, which is empty"
        elif size == m - 1 and y.column_names:
            hint = f"; {y.column_names[0]!r}, above the first value, was read as a header"
        raise FileError(f"{y_path} has {size} values, but {matrix_path} has {m} rows and {n} columns{hint}")
    ours, theirs = matrix.row_names, y.row_names
    if not ours or not theirs or set(ours).isdisjoint(theirs):
        return _match_numbers(matrix, y, matrix_path, y_path)
    if ours == theirs:
        return
    places = {name: place for place, name in enumerate(theirs)}
    if missing := [name for name in ours if name not in places]:
        raise FileError(f"{y_path} has no row named {missing[0]!r}, which {matrix_path} has")
    if len(set(ours)) < m:
        raise FileError(f"{y_path} orders its rows differently from {matrix_path}, and their names repeat")
    y.values = y.values[[places[name] for name in ours]]
    y.notes.append(f"{y_path}: the rows are matched to the matrix's by name")


def _match_numbers(matrix: Table, y: Table, matrix_path: Path, y_path: Path) -> None:
    """Numbers may start at 0 in one file and at 1 in the other, so only the same ones in another order are matched."""
    ours, theirs = matrix.row_numbers or [], y.row_numbers or []
    if ours == theirs:
        return
    places = {number: place for place, number in enumerate(theirs)}
    if len(places) == len(ours) and places.keys() == set(ours):
        y.values = y.values[[places[number] for number in ours]]
        y.notes.append(f"{y_path}: the rows are matched to the matrix's by number")
        return
    for numbers, path, other in ((ours, matrix_path, y_path), (theirs, y_path, matrix_path)):
        if numbers != sorted(numbers):
            y.notes.append(f"{path}: the row numbers are not in order, and {other} lacks them; no row is moved")
