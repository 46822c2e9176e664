"""The files that a piece reads, which are its arguments that are annotated `Path`."""

import inspect
import os
import re
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path

from swamp.experiments.store import file_checksum


def path_parameters(piece: Callable[..., object]) -> list[inspect.Parameter]:
    """Those whose annotation mentions `Path`."""
    parameters = inspect.signature(piece).parameters.values()
    return [parameter for parameter in parameters if re.search(r"\bPath\b", str(parameter.annotation))]


def files_of(parameters: list[inspect.Parameter], given: Mapping[str, object], required: bool = True) -> dict[str, str]:
    """The checksum of each file that these parameters name, by path, defaults included.

    A plain `Path` that is given must be a file if that is `required`. Others, such as `str | Path`, count where they
    name one.
    """
    files = {}
    for parameter in parameters:
        value = given.get(parameter.name, parameter.default)
        needed = required and parameter.name in given and parameter.annotation in (Path, "Path")
        for path in map(str, value if isinstance(value, list | tuple) else [value]):
            if needed or os.path.isfile(path):
                files[path] = _checksum(parameter.name, path)
    return files


def _checksum(name: str, path: str) -> str:
    try:
        status = Path(path).stat()
        return _checksum_once(path, status.st_mtime_ns, status.st_size)
    except OSError as error:
        raise ValueError(f"{name} = {path!r}: {error.strerror}") from error


@cache
def _checksum_once(path: str, *stamp: int) -> str:
    return file_checksum(Path(path))
