"""Times, counts and tables for the console."""

from collections.abc import Sequence


def plural(count: int, noun: str) -> str:
    """Such as "1 core" or "1,200 trials"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def duration(seconds: float) -> str:
    """Such as "40 s", "2.5 min" or "3.1 h"."""
    for unit, size, most in (("s", 1, 100), ("min", 60, 100), ("h", 3600, 100)):
        if (value := seconds / size) < most:
            return f"{value:.{int(size > 1 and value < 10)}f} {unit}"
    return f"{seconds / 86400:,.0f} days"


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    """Aligned lines, with the first column to the left and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(["", row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows]
