"""Text files: delimited, an array as NumPy prints it, or the formats of Octave and LIBSVM."""

import re
from pathlib import Path

from swamp.io.arrays import refuse_variable
from swamp.io.cells import read_cells
from swamp.io.grid import Grid
from swamp.io.layout import SAMPLE
from swamp.io.libsvm import is_libsvm, read_libsvm
from swamp.io.lines import Line, Lines, comment_text, decode, detect_delimiter, find_lines, split
from swamp.io.numbers import is_value
from swamp.io.octave import is_octave, read_octave
from swamp.io.printed import read_printed
from swamp.io.table import Table, TextOptions, passed_over
from swamp.memory import require_memory

# MATLAB's display puts a common factor above the numbers, and cuts wide rows into blocks.
_MATLAB_DISPLAY = re.compile(r"\s*(1\.0e[+-]\d+ \*|Columns? \d+ (through|and) \d+:?)\s*")
_OPENING = 2**16  # bytes, which show a file's format


def read_text(path: Path, variable: str | None, options: TextOptions, vector: bool) -> Table:
    """The table of a text file. `vector` says that one row or column is expected."""
    require_memory(4 * path.stat().st_size, "its text", "save it as .npy")
    notes: list[str] = []
    text = decode(path.read_bytes(), options.encoding, notes)
    if is_octave(text):
        return read_octave(text, variable, vector)
    refuse_variable(variable)
    lines = find_lines(text)
    del text
    for number, line in lines.content[:SAMPLE]:
        if _MATLAB_DISPLAY.fullmatch(line):
            raise ValueError(f"line {number}: {line.strip()!r} is from MATLAB's display; use save or writematrix")
    table = read_libsvm(lines.content, vector) if is_libsvm(lines.content) else read_printed(lines.content)
    if table:
        table.notes += passed_over([number for number, _ in lines.comments], "comment")
    else:
        table = read_cells(_grid(lines, options, vector, notes), options, vector)
    table.notes[:0] = notes
    return table


def holds_matrix_and_y(path: Path) -> bool:
    """Whether a text file is of a format that can hold both."""
    with path.open("rb") as file:
        text = file.read(_OPENING).decode("utf-8-sig", errors="replace")
    return is_octave(text) or is_libsvm([line for line in enumerate(text.splitlines()) if not line[1].startswith("#")])


def _grid(lines: Lines, options: TextOptions, vector: bool, notes: list[str]) -> Grid:
    delimiter = options.delimiter or lines.delimiter or detect_delimiter(lines.content, vector, options.decimal, notes)
    last = split(lines.content[-1], delimiter) if lines.comments else []
    named = {line for line in lines.comments if _is_named_row(line, delimiter, last)}
    notes += [f"line {number} starts as a comment does, but is read as a row" for number, _ in sorted(named)[:5]]
    content = sorted([*lines.content, *named])
    comments = [line for line in lines.comments if line not in named]
    above = [(number, comment_text(text)) for number, text in comments if number < content[0][0]][-2:]
    headers = [(line[0], split(line, delimiter)) for line in above if line[1].count('"') % 2 == 0]
    return Grid(
        [number for number, _ in content],
        lambda index: split(content[index], delimiter),
        lines.blanks,
        [number for number, _ in comments],
        headers,
        delimiter,
    )


def _is_named_row(line: Line, delimiter: str, last: list[str]) -> bool:
    """Whether a line such as "% fat,3,5" or "# of visits,3,5" is a row of a table whose `last` row has a name too."""
    if not re.match(r"\s*(%|# of )", line[1]) or line[1].count('"') % 2 or len(last) < 2 or is_value(last[0]):
        return False
    cells = split(line, delimiter)
    return list(map(is_value, cells)) == list(map(is_value, last)) and not is_value(comment_text(cells[0]))
