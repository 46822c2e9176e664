"""What a reader gives, and how it refuses."""

from dataclasses import dataclass, field
from typing import Any


class FileError(ValueError):
    """A user's file is broken or ambiguous. The message names the file, the place and the cause."""


@dataclass
class Table:
    """Numbers from a file, with its names if it had any, and a note on each choice that the reader made."""

    values: Any
    column_names: list[str] | None = None
    row_names: list[str] | None = None
    notes: list[str] = field(default_factory=list)

    def transposed(self) -> "Table":
        return Table(self.values.T, self.row_names, self.column_names, self.notes)


@dataclass(frozen=True)
class TextOptions:
    """How to read delimited text; None leaves each to be detected."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    index_column: bool | None = None
