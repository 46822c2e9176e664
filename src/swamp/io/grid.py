"""Cells of text in rows, from a delimited file or a sheet."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

Row = tuple[int, list[str]]


def line_and_column(line: int, column: int) -> str:
    """A place in a text file."""
    return f"line {line}, column {column}"


@dataclass(frozen=True)
class Grid:
    """The rows that hold anything. Their cells are made on demand, since a large file's would not fit in memory.

    Attributes
    ----------
    numbers : sequence of int
        Each row's number in the file.
    cells : callable
        From a row's index to its cells.
    blanks, comments : sequence of int
        The numbers of the rows that hold nothing, and of those that are comments.
    headers : sequence of (number, cells)
        The comments just above the first row, where `numpy.savetxt` puts its header.
    delimiter : str
    unit, place
        The word for a row, and the name of the cell at a row's number and a column's, for messages.
    """

    numbers: Sequence[int]
    cells: Callable[[int], list[str]]
    blanks: Sequence[int] = ()
    comments: Sequence[int] = ()
    headers: Sequence[Row] = ()
    delimiter: str = ""
    unit: str = "line"
    place: Callable[[int, int], str] = line_and_column

    def rows(self, start: int, stop: int | None = None) -> list[list[str]]:
        """The cells of a slice of the rows."""
        return [self.cells(index) for index in range(len(self.numbers))[start:stop]]

    def name(self, index: int) -> str:
        """Such as "line 3"."""
        return f"{self.unit} {self.numbers[index]}"


def trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells at the end."""
    return cells[: max((index + 1 for index, cell in enumerate(cells) if cell), default=0)]
