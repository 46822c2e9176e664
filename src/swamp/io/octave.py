"""The text that Octave's `save` writes: for each variable, lines such as "# rows: 3", and then its values."""

import math
import re
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from swamp.checks import Array
from swamp.io.arrays import Shape, choose, require_dense, require_sparse, spell
from swamp.io.grid import line_and_column
from swamp.io.lines import Line
from swamp.io.numbers import parse_row
from swamp.io.table import Table

_KEYWORD = re.compile(r"\s*[#%] *(\w+): *(.*?)\s*")
_VARIABLE = re.compile(r"^\s*[#%] *name:.*\s+[#%] *type:", re.MULTILINE)
_COMPLEX = re.compile(r"\(([^,()]*),([^,()]*)\)")
_NUMERIC = re.compile(r"(sparse |float )?(complex |bool |u?int\d+ )?(matrix|scalar)|bool")
_ADVICE = "save it with save -v7"
_OPENING = 2000  # characters, within which the first variable starts


@dataclass
class _Variable:
    keywords: dict[str, str] = field(default_factory=dict)
    lines: list[Line] = field(default_factory=list)

    @property
    def kind(self) -> str:
        return self.keywords.get("type", "").removeprefix("global ")

    @property
    def shape(self) -> Shape:
        """With "ndims", the sizes are on the first line."""
        sizes = [self.keywords.get(name, "1") for name in ("rows", "columns")]
        sizes = self.lines[0][1].split() if "ndims" in self.keywords and self.lines else sizes
        if not all(map(str.isdecimal, sizes)):
            raise ValueError(f"the size of {self.keywords['name']!r} is damaged: {' × '.join(sizes)[:40]!r}")
        return tuple(map(int, sizes))


def is_octave(text: str) -> bool:
    """Whether the text starts as such a file does."""
    return bool(_VARIABLE.search(text[:_OPENING]))


def read_octave(text: str, name: str | None, vector: bool) -> Table:
    """A variable, dense or sparse."""
    variables = _variables(text)
    name = choose({name: variable.shape for name, variable in variables.items()}, name, vector)
    variable = variables[name]
    if not _NUMERIC.fullmatch(variable.kind):
        raise ValueError(f"{name!r} is of Octave's type {variable.kind!r}; make it full, or {_ADVICE}")
    return Table(_sparse(variable) if variable.kind.startswith("sparse") else _dense(variable))


def _variables(text: str) -> dict[str, _Variable]:
    """Those that hold numbers."""
    found = [_Variable()]
    for number, line in enumerate(text.splitlines(), start=1):
        if keyword := _KEYWORD.fullmatch(line):
            found += [_Variable()] * (keyword[1] == "name")
            found[-1].keywords[keyword[1]] = keyword[2]
        elif line.strip() and not line.lstrip().startswith(("#", "%")):
            found[-1].lines.append((number, line))
    for variable in found:
        if variable.kind.endswith(("struct", "class")):  # nothing marks where its fields end
            raise ValueError(f"Octave's text format is read only without a struct; {_ADVICE}")
    return {
        variable.keywords["name"]: variable
        for variable in found[1:]
        if variable.kind.endswith(("matrix", "scalar", "bool")) and variable.keywords["name"].isidentifier()
    }


def _numbers(variable: _Variable, lines: list[Line], count: int) -> Array:
    """All the numbers on these lines. A complex one is written (1,2)."""
    rows = []
    for number, text in lines:
        cells = (_COMPLEX.sub(r"\1+\2j", text).replace("+-", "-") if "(" in text else text).split()
        rows.append(parse_row(cells, ".", partial(line_and_column, number), 1))
    numbers = np.concatenate(rows or [np.empty(0)])
    if numbers.size != count:
        name = variable.keywords["name"]
        raise ValueError(f"{name!r} should have {count} numbers, but has {numbers.size}; the file may be truncated")
    return numbers


def _dense(variable: _Variable) -> Array:
    """Row by row, or with "ndims" column by column."""
    shape, by_column = variable.shape, "ndims" in variable.keywords
    require_dense(shape)
    numbers = _numbers(variable, variable.lines[by_column:], math.prod(shape))
    return numbers.reshape(shape, order="F" if by_column else "C")


def _sparse(variable: _Variable) -> Any:
    """A row, a column and a value on each line, counted from 1."""
    shape, entries = variable.shape, variable.keywords.get("nnz", "")
    if not entries.isdecimal() or len(shape) != 2:
        raise ValueError(f"the size of the sparse matrix {variable.keywords['name']!r} is damaged")
    require_sparse(shape, int(entries))
    triplets = _numbers(variable, variable.lines, 3 * int(entries)).reshape(-1, 3)
    places = triplets[:, :2].real
    if (outside := ((places < 1) | (places > shape) | (places != places.round())).any(axis=1)).any():
        raise ValueError(f"entry {outside.argmax() + 1} has no place in a {spell(shape)} matrix")
    return sparse.csc_array((triplets[:, 2], tuple(places.T.astype(np.int64) - 1)), shape)
