"""Make sure that a matrix and its measurements belong together."""

from pathlib import Path

from swamp.io.table import FileError, Table


def match(matrix: Table, y: Table, matrix_path: Path, y_path: Path) -> None:
    """Check the sizes, and put y in the matrix's order where both files name their rows."""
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
    if not ours or not theirs or ours == theirs or set(ours).isdisjoint(theirs):
        return
    places = {name: place for place, name in enumerate(theirs)}
    if missing := [name for name in ours if name not in places]:
        raise FileError(f"{y_path} has no row named {missing[0]!r}, which {matrix_path} has")
    if len(set(ours)) < m:
        raise FileError(f"{y_path} orders its rows differently from {matrix_path}, and their names repeat")
    y.values = y.values[[places[name] for name in ours]]
    y.notes.append(f"{y_path}: the rows are matched to the matrix's by name")
