"""One run at a time in a results folder, with never anything to unlock.

The kernel's lock ends with its process however that ends, but some file systems have none, or only within one machine.
So the run also names itself in the lock's file, and touches that as a sign of life.
"""

import contextlib
import json
import os
import socket
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

import psutil

_PATIENCE = 1.0  # seconds: `is_locked` holds the lock for a moment
_HEARTBEAT = 5  # seconds between signs of life
_SILENCE = 90  # after which a run on another machine counts as stopped; NFS may show a file's time a minute late


class Busy(RuntimeError):
    """Another run holds the folder."""


@contextlib.contextmanager
def hold(results: Path) -> Iterator[None]:
    """Lock the folder."""
    results.mkdir(parents=True, exist_ok=True)
    path, deadline, ended = results / ".lock", time.monotonic() + _PATIENCE, threading.Event()
    with path.open("a", encoding="utf-8") as file:
        while (is_taken := _is_taken(file, exclusive=True)) and time.monotonic() < deadline:
            time.sleep(0.05)
        if (owner := _living_owner(path)) or is_taken:
            raise Busy(f"another run {owner}is working in {results}; wait for it, or stop it")
        file.truncate(0)
        json.dump([socket.gethostname(), os.getpid(), _age_mark(os.getpid()), path.stat().st_ino], file)
        file.flush()
        threading.Thread(target=_beat, args=(path.resolve(), ended), daemon=True).start()
        try:
            yield
        finally:
            ended.set()
            file.truncate(0)


def is_locked(results: Path) -> bool:
    """Whether a run is working in the folder."""
    try:
        with (results / ".lock").open(encoding="utf-8") as file:
            return _is_taken(file, exclusive=False) or bool(_living_owner(results / ".lock"))
    except OSError:
        return False


def _is_taken(file: TextIO, exclusive: bool) -> bool:
    """Try the kernel's lock, and say whether that is known to be another's."""
    try:
        import fcntl

        fcntl.flock(file, (fcntl.LOCK_EX if exclusive else fcntl.LOCK_SH) | fcntl.LOCK_NB)
    except (ImportError, OSError) as error:
        return isinstance(error, BlockingIOError)
    return False


def _living_owner(path: Path) -> str:
    """Words for the run that the file names, or "" if that has ended or the file is a copy."""
    with contextlib.suppress(OSError, ValueError, TypeError, psutil.Error):
        (host, process, mark, inode), status = json.loads(path.read_bytes()), path.stat()
        if inode != status.st_ino:
            return ""
        if host == socket.gethostname():
            return f"(process {process} on {host}) " * (abs(_age_mark(process) - mark) < 1)
        if abs(time.time() - status.st_mtime) < _SILENCE:
            return f"(process {process} on {host}, which counts as stopped after {_SILENCE} s of silence) "
    return ""


def _age_mark(process: int) -> float:
    """When a living process began, which tells it from a later one with the same number."""
    found = psutil.Process(process)
    if found.status() == psutil.STATUS_ZOMBIE:
        raise psutil.ZombieProcess(process)
    return float(found.create_time())


def _beat(path: Path, ended: threading.Event) -> None:
    while not ended.wait(_HEARTBEAT):
        with contextlib.suppress(OSError):
            os.utime(path)
