"""Files that are either whole or absent."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO


@contextlib.contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """Open a hidden neighbour of `path` that takes its place once it is complete and on disk."""
    temporary = path.with_name(f".{os.urandom(8).hex()}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with temporary.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    except OSError as error:
        raise OSError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_write(path) as file:
        file.write(text.encode())


def check_writable(folder: Path) -> None:
    """Raise an OSError that names the cause unless a file can be written in `folder`."""
    probe = folder / f".{os.urandom(8).hex()}.probe"
    try:
        write_text(probe, "\n" * 4096)
    except OSError as error:
        raise OSError(f"cannot write in {folder}: {getattr(error.__cause__, 'strerror', error)}") from error
    probe.unlink()
