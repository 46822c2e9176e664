"""Run a native reader in a child process, since SciPy's and HDF5's crash or spin on some damaged files."""

import contextlib
import faulthandler
import os
import pickle
import signal
import warnings
from collections.abc import Callable
from typing import BinaryIO, TypeVar

T = TypeVar("T")

# Processor time, so a slow disk does not count. Sound files are read at more than 20 MB a second.
_BASE_SECONDS = 30.0
_SECONDS_PER_BYTE = 1e-6


def isolated(read: Callable[[], T], size: int) -> T:
    """What `read` returns or raises for a file of `size` bytes, or an OSError if it dies or never ends."""
    if not hasattr(os, "fork"):
        return read()
    source, sink = os.pipe()
    # Python warns of locks that other threads hold. The child only reads a file, with modules already imported.
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child = os.fork()
    if child == 0:
        try:
            os.close(source)
            with open(sink, "wb") as pipe:
                _answer(read, pipe, _BASE_SECONDS + _SECONDS_PER_BYTE * size)
        finally:
            os._exit(0)
    os.close(sink)
    try:
        with open(source, "rb") as pipe:
            value, error = pickle.load(pipe)
    except (EOFError, pickle.UnpicklingError):
        raise OSError("its reader crashed, or made no progress") from None
    finally:
        with contextlib.suppress(ProcessLookupError, ChildProcessError):  # a caller may reap children itself
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
    if error is not None:
        raise error
    return value


def _answer(read: Callable[[], object], pipe: BinaryIO, seconds: float) -> None:
    """The child's side. If it dies, it leaves neither a traceback nor a core file."""
    import resource

    faulthandler.disable()
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    signal.signal(signal.SIGVTALRM, signal.SIG_DFL)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
    try:
        answer: tuple[object, Exception | None] = read(), None
    except Exception as error:
        answer = None, error
    pickle.dump(answer, pipe, protocol=5)
