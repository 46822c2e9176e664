"""The format of LIBSVM and SVMlight: on each line a label, and then index:value for each entry that is not zero."""

import re
from array import array
from functools import partial

import numpy as np
from scipy import sparse

from swamp.io.arrays import require_sparse
from swamp.io.grid import line_and_column
from swamp.io.lines import Line
from swamp.io.numbers import parse_row
from swamp.io.table import Table

_OPENING = re.compile(r"\s*[-+]?[\d.][\d.,eE+-]*\s+(qid|\d+):[-+.\d][^\s:]*(\s|$)")
_ENTRY = re.compile(r"([0-9]{1,18}):(\S+)")
_LINES_TRIED = 10  # a row of zeros has only its label


def is_libsvm(lines: list[Line]) -> bool:
    """Whether the text starts as such a file does. Numbers with a time of day beside them do not count."""
    found = [text for _, text in lines[:_LINES_TRIED] if ":" in text]
    timed = all(re.fullmatch(r"\s*\S+\s+\d\d?:[0-5]\d(\s[^:]*)?", text) for text in found)
    return not timed and all(map(_OPENING.match, found))


def read_libsvm(lines: list[Line], vector: bool) -> Table:
    """The labels as a `vector`, or else the sparse matrix."""
    labels, offsets, indices, values = [], [0], array("q"), array("d")
    for number, text in lines:
        label, *cells = text.partition("#")[0].split() or [""]
        entries = [_ENTRY.fullmatch(cell) for cell in cells]
        if None in entries or "," in label:
            cell = label if "," in label else cells[entries.index(None)]
            raise ValueError(f"line {number}: a LIBSVM line must be one label and then index:value, not {cell[:40]!r}")
        columns = [int(entry[1]) for entry in entries if entry]
        row = parse_row([label, *(entry[2] for entry in entries if entry)], ".", partial(line_and_column, number), 1)
        if len(set(columns)) < len(columns) or row.dtype.kind == "c":
            raise ValueError(f"line {number}: a LIBSVM line must have real values, and each index only once")
        labels.append(row[0])
        indices.extend(columns)
        values.extend(row[1:])
        offsets.append(len(indices))
    if vector:
        return Table(np.array(labels), notes=["the labels of this LIBSVM file are read as y"])
    first = min(1, min(indices))
    shape = len(labels), max(indices) + 1 - first
    require_sparse(shape, len(indices))
    matrix = sparse.csr_array((np.array(values), np.array(indices) - first, offsets), shape).tocsc()
    return Table(matrix, notes=[f"read as LIBSVM: the matrix has features {first} to {max(indices)}, and no labels"])
