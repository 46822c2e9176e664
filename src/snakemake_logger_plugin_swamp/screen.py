"""Lines that stay, and under them, on a terminal, lines that are redrawn."""

import os
from collections.abc import Iterable
from typing import TextIO

_ERASE_BELOW = "\r\x1b[J"


class Screen:
    """The cursor rests on an empty line above the redrawn ones, so a line from another process does not spoil them."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.is_terminal = stream.isatty() and os.environ.get("TERM") != "dumb"
        self._is_showing = False

    def say(self, lines: Iterable[str]) -> None:
        """Print lines that stay."""
        if text := "".join(f"{line}\n" for line in lines):
            self._write(text)
            self._is_showing = False

    def show(self, lines: list[str]) -> None:
        """Replace the redrawn lines by as much of these as fits."""
        text = ""
        if lines:
            width, height = os.get_terminal_size(self._stream.fileno())
            fitted = [line[: (width or 80) - 1] for line in lines[: max((height or 24) - 2, 1)]]
            text = "".join(f"\n{line}" for line in fitted) + f"\x1b[{len(fitted)}A\r"
        self._write(text)
        self._is_showing = bool(lines)

    def _write(self, text: str) -> None:
        self._stream.write(_ERASE_BELOW * self._is_showing + text)
        self._stream.flush()
