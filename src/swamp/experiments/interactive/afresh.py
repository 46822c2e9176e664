"""A notebook lives on while its modules are edited. Trials run the files, so planning must read those too."""

import contextlib
import os
import sys
from collections.abc import Iterator

import psutil

from swamp.experiments.interactive.naming import PREFIX
from swamp.experiments.planning.digest import is_in_a_library

_LEEWAY = 2  # seconds, since a process's start and a file's time are both coarse


@contextlib.contextmanager
def imported_afresh() -> Iterator[None]:
    """If a user's module may have been edited since it was imported, all of theirs are imported again meanwhile."""
    files, began = _own_files(), psutil.Process().create_time() - _LEEWAY
    is_stale = any(not os.path.exists(file) or os.path.getmtime(file) > began for file in files.values())
    hidden = {name: sys.modules.pop(name) for name in files if is_stale}
    try:
        yield
    finally:
        sys.modules.update(hidden)


def _own_files() -> dict[str, str]:
    """By module. A package with compiled parts is left out, since it may not bear a second import."""
    files = {
        name: file
        for name, module in list(sys.modules.items())
        if isinstance(file := getattr(module, "__dict__", {}).get("__file__"), str) and not is_in_a_library(file)
    }
    kept = {"swamp", "__main__", *(name.partition(".")[0] for name, file in files.items() if not file.endswith(".py"))}
    return {name: file for name, file in files.items() if name.partition(".")[0] not in kept and PREFIX not in name}
