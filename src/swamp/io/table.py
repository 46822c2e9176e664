"""What a reader gives, and how it refuses."""

from dataclasses import dataclass, field, replace
from typing import Any

from swamp.io.labels import Label, best_names


class FileError(ValueError):
    """A user's file is broken or ambiguous. The message names the file, the place and the cause."""


@dataclass
class Table:
    """Numbers from a file, with all that labels their rows and columns, and a note on each choice that the reader made.

    `gaps` are the empty places that were passed over, which explain a vector that proves too short.
    `yes_no` says that the ones and zeros were typed as words.
    `from_cells` says that it comes from delimited text or a sheet, where some of the numbers may be names.
    """

    values: Any
    column_labels: list[Label] = field(default_factory=list)
    row_labels: list[Label] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)
    yes_no: bool = False
    from_cells: bool = False

    @property
    def column_names(self) -> list[str] | None:
        return best_names(self.column_labels)

    @property
    def row_names(self) -> list[str] | None:
        return best_names(self.row_labels)

    def transposed(self) -> "Table":
        return replace(self, values=self.values.T, column_labels=self.row_labels, row_labels=self.column_labels)


@dataclass(frozen=True)
class TextOptions:
    """How to read delimited text or a sheet; None leaves each to be detected."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    index_column: bool | None = None


def passed_over(numbers: list[int], kind: str, unit: str = "line") -> list[str]:
    """The note on these lines, such as "lines 1, 2 are passed over as comments", if there are any."""
    if len(numbers) < 2:
        return [f"{unit} {number} is passed over as a {kind}" for number in numbers]
    rest = f" and {len(numbers) - 5} more" * (len(numbers) > 5)
    return [f"{unit}s {', '.join(map(str, numbers[:5]))}{rest} are passed over as {kind}s"]
