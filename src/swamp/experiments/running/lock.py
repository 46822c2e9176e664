"""One run at a time in a results folder.

The lock is the kernel's, so it ends with its process however that ends, and there is never anything to unlock.
"""

import fcntl
import os
import socket
import time
from functools import cache
from pathlib import Path
from typing import TextIO

_PATIENCE = 1.0  # seconds: `is_locked` holds the lock for a moment


class Busy(RuntimeError):
    """Another run holds the folder."""


@cache  # keeps the file open, and lets a workflow that imports ours twice ask twice
def hold(results: Path) -> TextIO:
    """Lock the folder until this process ends. Raises an OSError where that is not possible."""
    results.mkdir(parents=True, exist_ok=True)
    file, deadline = (results / ".lock").open("a+"), time.monotonic() + _PATIENCE
    while not _try_lock(file, fcntl.LOCK_EX):
        if time.monotonic() > deadline:
            with file:
                file.seek(0)
                raise Busy(f"another run ({file.read()}) is working in {results}; wait for it, or stop it")
        time.sleep(0.05)
    file.truncate(0)
    file.write(f"process {os.getpid()} on {socket.gethostname()}")
    file.flush()
    return file


def is_locked(results: Path) -> bool:
    """Whether a run is working in the folder."""
    try:
        with (results / ".lock").open() as file:
            return not _try_lock(file, fcntl.LOCK_SH)
    except OSError:
        return False


def _try_lock(file: TextIO, kind: int) -> bool:
    try:
        fcntl.flock(file, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
