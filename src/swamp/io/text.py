"""Text files: delimited, or an array as NumPy prints it."""

import re
from pathlib import Path

from swamp.io.cells import read_cells
from swamp.io.grid import Grid
from swamp.io.layout import SAMPLE
from swamp.io.lines import Lines, decode, detect_delimiter, find_lines, split
from swamp.io.printed import read_printed
from swamp.io.table import Table, TextOptions
from swamp.memory import require_memory

# MATLAB's display puts a common factor above the numbers, and cuts wide rows into blocks.
_MATLAB_DISPLAY = re.compile(r"\s*(1\.0e[+-]\d+ \*|Columns? \d+ (through|and) \d+:?)\s*")


def read_text(path: Path, options: TextOptions, vector: bool) -> Table:
    """The table of a text file. `vector` says that one row or column is expected."""
    require_memory(4 * path.stat().st_size, "its text", "save it as .npy")
    notes: list[str] = []
    lines = find_lines(decode(path.read_bytes(), options.encoding, notes))
    for number, text in lines.content[:SAMPLE]:
        if _MATLAB_DISPLAY.fullmatch(text):
            raise ValueError(f"line {number}: {text.strip()!r} is from MATLAB's display; use save or writematrix")
    table = read_printed(lines.content) or read_cells(_grid(lines, options, vector, notes), options, vector)
    table.notes[:0] = notes
    return table


def _grid(lines: Lines, options: TextOptions, vector: bool, notes: list[str]) -> Grid:
    content = lines.content
    delimiter = options.delimiter or lines.delimiter or detect_delimiter(content, vector, options.decimal, notes)
    comments = [(line[0], split(line, delimiter)) for line in lines.comments[-2:] if line[1].count('"') % 2 == 0]
    numbers = [number for number, _ in content]
    return Grid(numbers, lambda index: split(content[index], delimiter), lines.blanks, comments, delimiter)
