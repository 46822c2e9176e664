"""What a reader gives, and how it refuses."""

from dataclasses import dataclass, field, replace
from typing import Any


class FileError(ValueError):
    """A user's file is broken or ambiguous. The message names the file, the place and the cause."""


@dataclass
class Table:
    """Numbers from a file, with its names if it had any, and a note on each choice that the reader made.

    `gaps` are the empty places that were passed over, which explain a vector that proves too short.
    `yes_no` says that the ones and zeros were typed as words.
    `row_numbers` are those of a first column that is not data.
    """

    values: Any
    column_names: list[str] | None = None
    row_names: list[str] | None = None
    notes: list[str] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)
    yes_no: bool = False
    row_numbers: list[int] | None = None

    def transposed(self) -> "Table":
        return replace(
            self, values=self.values.T, column_names=self.row_names, row_names=self.column_names, row_numbers=None
        )


@dataclass(frozen=True)
class TextOptions:
    """How to read delimited text or a sheet; None leaves each to be detected."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    index_column: bool | None = None
