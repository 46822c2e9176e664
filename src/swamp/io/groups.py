"""A file that says which group each of the matrix's columns belongs to."""

import re
from collections import Counter
from pathlib import Path

from swamp.io.labels import Label, as_it_looks, compare, words
from swamp.io.lines import ONE_COLUMN, decode, find_lines, split
from swamp.io.numbers import counts_up, is_value
from swamp.io.read import errors_mean_damage, read_vector
from swamp.io.table import FileError, Table, passed_over

_TITLE = re.compile(r"(groups?|labels?|blocks?)([ _]\D*)?", re.IGNORECASE)
_MISSING = {"", "NA", "N/A", "NaN", "nan", "#N/A", "<NA>"}


def read_groups(path: Path, matrix: Table, encoding: str | None = None) -> Table:
    """A label for each column, from a list of labels in order, or from lines of a column's name and its label."""
    notes: list[str] = []
    binary = path.suffix.lower() in (".npy", ".npz", ".mat", ".mtx")
    rows = [[str(value)] for value in _array(path).values] if binary else []  # as 0.0, which is no header
    try:
        rows = rows or _rows(path, encoding, matrix.column_names or [], notes)
        labels = _labels(rows, matrix.values.shape[1], matrix.column_names, notes)
    except OSError as error:
        raise FileError(f"{path}: {error.strerror or error}") from error
    except ValueError as error:
        raise FileError(f"{path}: {error}") from error
    sizes = sorted(Counter(labels).values())
    notes.append(f"{len(sizes)} groups of {' to '.join(map(str, sorted({sizes[0], sizes[-1]})))} columns")
    return Table(labels, notes=[f"{path}: {note}" for note in notes])


def _array(path: Path) -> Table:
    """The file's variable `groups`, if it has one, or else its vector."""
    try:
        return read_vector(path, "groups")
    except FileError:
        return read_vector(path)


def _rows(path: Path, encoding: str | None, names: list[str], notes: list[str]) -> list[list[str]]:
    data = path.read_bytes()
    if data.startswith(b"PK\x03\x04"):
        from swamp.io.workbook import read_words

        with errors_mean_damage():
            return read_words(path)
    if not (content := decode(data, encoding, notes)).strip():
        raise ValueError("it has no labels")
    lines = find_lines(content)
    notes += passed_over([number for number, _ in lines.comments], "comment")
    texts = [re.sub(r'"[^"]*"', "x", text).strip() for _, text in lines.content]
    usual = (mark for mark in "\t;|," if 2 * sum(mark in text for text in texts) > len(texts))
    first_words = {words(text.split()[0]) for text in texts}
    spaced = len(texts) == 1 or 2 * len(first_words & set(map(words, names))) > len(texts)
    delimiter = lines.delimiter or next(usual, " " if spaced else ONE_COLUMN)
    rows = [split(line, delimiter) for line in lines.content]
    # In a plain list a blank line may be a missing label, which would shift all that follow.
    gaps = [number for number in lines.blanks if lines.content[0][0] < number < lines.content[-1][0]]
    if gaps and len(rows[-1]) == 1 and len(gaps) < len(rows) - 1:
        raise ValueError(f"line {gaps[0]} has no label")
    return rows


def _labels(rows: list[list[str]], n: int, names: list[str] | None, notes: list[str]) -> list[str]:
    width = max(map(len, rows))
    table = [[as_it_looks(cell) for cell in row] + [""] * (width - len(row)) for row in rows]
    # The longer side runs over the matrix's columns.
    lists = table if len(table) < min(width, 3) else [list(cells) for cells in zip(*table, strict=True)]
    lists = [cells for cells in lists if any(cells)]
    if any(map(_has_title, lists)) or (len(lists[0]) == n + 1 and any(map(_could_have_title, lists))):
        notes.append(f"{', '.join(cells[0] for cells in lists)[:60]!r} is read as a header")
        lists = [cells[1:] for cells in lists]
    if len(lists[0]) != n:
        raise ValueError(f"it has {len(lists[0])} labels, but the matrix has {n} columns")
    if len(lists) == 3 and counts_up(lists[0]):
        del lists[0]
    if len(lists) > 2:
        raise ValueError(f"it has {len(lists)} columns, but must have a group, or a name and a group, on each line")
    labels = lists[0] if len(lists) == 1 else _by_name(lists, names)
    for column, label in enumerate(labels):
        if label in _MISSING:
            place = repr(names[column]) if names else column
            raise ValueError(f"column {place} has no group; give a lone column a label of its own")
    if names and n > 1 and sorted(labels) == sorted(map(as_it_looks, names)):
        raise ValueError("it lists the columns' names, but not their groups")
    return labels


def _has_title(cells: list[str]) -> bool:
    """Whether the first cell is unlike the rest: a word above numbers, or a usual title that is not used again."""
    first, rest = cells[0], cells[1:]
    return first not in rest and bool(_TITLE.fullmatch(first) or (not is_value(first) and all(map(is_value, rest))))


def _could_have_title(cells: list[str]) -> bool:
    """Whether the first cell is a word that is not used again, or the 0 that pandas writes. Else it is a label."""
    return cells[0] == "0" or not (is_value(cells[0]) or cells[0] in cells[1:])


def _by_name(lists: list[list[str]], names: list[str] | None) -> list[str]:
    """The labels in the order of the matrix's columns. Either list may hold the names, or else count the columns."""
    if names:
        pairs = [compare(Label("", names, ""), Label("", cells, "")) for cells in lists]
        side = int(pairs[1].share > pairs[0].share)
        pair, labels = pairs[side], lists[1 - side]
        if pair.share == 1 and pair.ours == pair.theirs:
            return labels
        if pair.share == 1 and len(set(pair.ours)) == len(names):
            return list(map(dict(zip(pair.theirs, labels, strict=True)).__getitem__, pair.ours))
        if pair.share == 1:
            raise ValueError("the matrix's columns repeat a name, so list them in the matrix's order")
        if not counts_up(lists[0]):
            lacking = next(iter(Counter(pair.ours) - Counter(pair.theirs)))
            raise ValueError(f"it has no line for the matrix's column {names[list(pair.ours).index(lacking)]!r}")
    if not counts_up(lists[0]):
        raise ValueError("it names the columns, but the matrix has no header; give only the groups, in order")
    return lists[1]
