"""A worker's process, seen from outside. It ends with all its children, however it or its owner ends."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import IO, Any, NamedTuple

OUT_OF_MEMORY = 75  # a worker's exit code after a MemoryError

# One thread a trial keeps a job within its cores, and its numbers the same for any count of them.
_ONE_THREAD = dict.fromkeys(
    [
        *("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS"),
        "VECLIB_MAXIMUM_THREADS",  # Apple's Accelerate
    ],
    "1",
)


class Loss(NamedTuple):
    """What a row says of a solver whose process ended."""

    status: str
    error: str
    seconds: float


class WorkerProcess:
    """Each of its messages is passed to `receive` on another thread, and then None. What it prints goes to `log`."""

    def __init__(self, receive: Callable[["WorkerProcess", Any], None], log: IO[bytes] | None) -> None:
        # It has a group of its own, whose leader kills the group when our end of a pipe closes, even after a SIGKILL.
        self._guard, grouping = None, dict[str, Any]()
        if os.name == "posix":
            script = "trap '' HUP INT TERM; read line; kill -s KILL 0"
            self._guard = subprocess.Popen(["/bin/sh", "-c", script], stdin=subprocess.PIPE, process_group=0)
            grouping["process_group"] = self._guard.pid
        search_path = os.pathsep.join(os.path.abspath(folder) for folder in sys.path)
        self._process = subprocess.Popen(
            [sys.executable, "-u", "-P", "-m", "swamp.experiments.running.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            env=os.environ | _ONE_THREAD | {"PYTHONPATH": search_path},
            **grouping,
        )
        threading.Thread(target=self._listen, args=(receive,), daemon=True).start()

    def send(self, message: object) -> None:
        """Give it a task. If it has died, `receive` hears of that."""
        assert self._process.stdin
        with contextlib.suppress(OSError):
            self._process.stdin.write(json.dumps(message).encode() + b"\n")
            self._process.stdin.flush()

    def has_ended(self) -> bool:
        """Whether the worker itself is gone. A child of it may still hold its pipe open."""
        return self._process.poll() is not None

    def end(self) -> int:
        """Kill it and all that it started, and give its exit code."""
        import psutil

        if not self.has_ended():  # its children may have left its group
            with contextlib.suppress(psutil.Error):
                for child in psutil.Process(self._process.pid).children(recursive=True):
                    with contextlib.suppress(psutil.Error):
                        child.kill()
        self._process.kill()
        for process in filter(None, (self._process, self._guard)):
            assert process.stdin
            with contextlib.suppress(OSError):
                process.stdin.close()
            if process is self._guard and process.poll() is None:  # a fork of ours may hold its pipe too
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        return self._process.returncode

    def _listen(self, receive: Callable[["WorkerProcess", Any], None]) -> None:
        assert self._process.stdout
        with self._process.stdout as answers:
            for line in answers:
                with contextlib.suppress(ValueError):  # printed by Python's start-up, or cut short by a kill
                    if isinstance(message := json.loads(line), list):
                        receive(self, message)
        with contextlib.suppress(subprocess.TimeoutExpired):  # so that its exit code is its own, and not our kill's
            self._process.wait(5)
        receive(self, None)


def is_from_outside(code: int) -> bool:
    """Whether an exit code is that of a process that ran out of memory or was killed, and so might finish next time."""
    return code == OUT_OF_MEMORY or _signal_name(code) in ("SIGKILL", "SIGTERM", "SIGINT", "SIGHUP")


def describe_end(code: int) -> str:
    """An exit code in words."""
    if code == OUT_OF_MEMORY:
        return "ran out of memory"
    name = _signal_name(code)
    hint = ", as when memory runs out" * (name == "SIGKILL")
    return f"was ended by {name}{hint}" if name else f"ended with the exit code {code}"


def _signal_name(code: int) -> str:
    return next((kind.name for kind in signal.Signals if kind == -code), "")
