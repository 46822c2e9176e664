"""Make sure that a matrix and its measurements belong together, and put their rows in one order."""

from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

from swamp.io.labels import Label, Pair, are_names, pair_up
from swamp.io.table import FileError, Table

_WAY_OUT = "if the rows are in the same order, give --by-position"


def match(matrix: Table, y: Table, matrix_path: Path, y_path: Path, by_position: bool = False) -> None:
    """Check the sizes, and put y in the matrix's order. Where both files name their rows, only the names decide."""
    _check_sizes(matrix, y, matrix_path, y_path)
    key = [] if by_position else _find_key(matrix, y, matrix_path, y_path)
    if key:
        order = _order(key, matrix_path, y_path)
        y.values = y.values[order]
        respelled = any(pair.respelled for pair in key)
        if respelled or order != sorted(order):
            kind = "name" if any(pair.labels[1].is_text for pair in key) else "number"
            leniency = ", with capitals, spacing and leading zeros set aside" * respelled
            y.notes.append(f"{y_path}: the rows are matched to the matrix's by {kind}{leniency}")
    for side, (table, path) in enumerate([(matrix, matrix_path), (y, y_path)]):
        used = [pair.labels[side] for pair in key]
        unused = [label for label in table.row_labels if label not in used and not label.counts]
        if names := _listed([label for label in unused if not label.repeats] or unused * are_names(unused)):
            outcome = "others decide the order" if key else "the rows are paired in the order of the files"
            table.notes.append(f"{path}: the names in {names} are not used; {outcome}")


def _check_sizes(matrix: Table, y: Table, matrix_path: Path, y_path: Path) -> None:
    (m, n), size = matrix.values.shape, len(y.values)
    unlabelled = not y.column_labels and not y.row_labels
    rest = y.values[1:]
    if size == m + 1 and unlabelled and (rest != rest.round()).any() and np.all(y.values[0] == np.arange(rest[0].size)):
        y.values, size = rest, m
        y.notes.append(f"{y_path}: the leading 0{', 1 …' * (rest.ndim - 1)} is read as the header that pandas writes")
    if size != m:
        hint = "; the matrix looks transposed: give --transpose, or save it with a row per measurement" * (size == n)
        if size < m <= size + len(y.gaps):
            hint = f"; a value may be missing at {' or '.join(y.gaps[:3])}, which is empty"
        elif size == m - 1 and y.column_names:
            hint = f"; {y.column_names[0]!r}, above the first value, was read as a header"
        for pair in pair_up(matrix.row_labels, y.row_labels):
            if not (pair.labels[0].counts and pair.labels[1].counts):
                hint = f"; {lack}" if (lack := _lack([pair], matrix_path, y_path)) else hint
        values = "values" if rest.ndim == 1 else "rows"
        raise FileError(f"{y_path} has {size} {values}, but {matrix_path} has {m} rows and {n} columns{hint}")


def _find_key(matrix: Table, y: Table, matrix_path: Path, y_path: Path) -> list[Pair]:
    """The shared labels that say which row is which; none if only the order can. Text outranks numbers."""
    pairs = pair_up(matrix.row_labels, y.row_labels)
    # Two columns that count up prove nothing, whether from 0 or from 1. Nor do remarks that partly agree.
    counting = [pair for pair in pairs if all(label.counts for label in pair.labels)]
    shared = [pair for pair in pairs if pair not in counting and (pair.share == 1 or are_names(pair.labels[:1]))]
    text = [pair for pair in shared if all(label.is_text for label in pair.labels)]
    for key in ([pair for pair in text if not pair.labels[0].repeats], text, shared):
        if key and len(set(_names(key)[0])) == len(y.values):
            return key
    ours, theirs = _unshared_names(matrix, y, pairs, 0), _unshared_names(y, matrix, pairs, 1)
    if are_names(ours) and are_names(theirs):
        first, second = (" ".join(label.cells[0] for label in labels) for labels in (ours, theirs))
        raise FileError(
            f"{matrix_path} and {y_path} both name their rows, but differently, such as {first[:40]!r} and "
            f"{second[:40]!r}; give them the same names or, {_WAY_OUT}"
        )
    if not shared or _are_replicates(shared, matrix):
        return shared
    if any(pair.share == 1 for pair in counting) and all(pair.ours == pair.theirs for pair in shared):
        return []
    raise FileError(
        _lack(shared, matrix_path, y_path)
        or f"the names in {_listed([pair.labels[0] for pair in shared])} repeat, so they do not say which row of "
        f"{y_path} belongs to which of {matrix_path}; give each row a name of its own or, {_WAY_OUT}"
    )


def _unshared_names(table: Table, other: Table, pairs: list[Pair], side: int) -> list[Label]:
    """A column that counts up holds names only if the other file has names under the same title."""
    paired = [pair.labels[side] for pair in pairs]
    return [
        label
        for label in table.row_labels
        if label not in paired and (not label.counts or any(map(label.is_titled_like, other.row_labels)))
    ]


def _names(key: list[Pair]) -> list[list[tuple[object, ...]]]:
    """Each row's name, in the matrix and in y."""
    return [list(zip(*cells, strict=True)) for cells in zip(*((pair.ours, pair.theirs) for pair in key), strict=True)]


def _are_replicates(key: list[Pair], matrix: Table) -> bool:
    """Whether rows of one name are equal, so that it does not matter which of them gets which reading."""
    first: dict[object, int] = {}
    rows = [first.setdefault(name, row) for row, name in enumerate(_names(key)[0])]
    return bool(np.array_equal(matrix.values[rows], matrix.values))


def _order(key: list[Pair], matrix_path: Path, y_path: Path) -> list[int]:
    """The row of y for each row of the matrix."""
    if lack := _lack(key, matrix_path, y_path):
        raise FileError(f"{lack}; mend the names or, {_WAY_OUT}")
    ours, theirs = _names(key)
    rows = defaultdict(list)
    for row in reversed(range(len(theirs))):
        rows[theirs[row]].append(row)
    return [rows[name].pop() for name in ours]


def _lack(key: list[Pair], matrix_path: Path, y_path: Path) -> str:
    """Words on the first name that each file has more often than the other; empty if there is none."""
    names, paths, lacks = _names(key), (matrix_path, y_path), []
    for side in (0, 1):
        others = Counter(names[1 - side])
        for row, name in enumerate(names[side]):
            if others[name] == 0:
                typed = " ".join(pair.labels[side].cells[row] for pair in key)
                amount = "too few rows" if name in others else "no row"
                lacks.append(f"{paths[1 - side]} has {amount} named {typed[:80]!r}, which {paths[side]} has")
                break
            others[name] -= 1
    return ", and ".join(lacks)


def _listed(labels: list[Label]) -> str:
    return " and ".join(map(str, labels))
