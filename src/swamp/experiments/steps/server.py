"""Import pandas and matplotlib once for all of a run's steps, while its trials run.

Those imports take longer than most steps. So the workflow starts a server that makes them, and that forks for each
step. A step's command only asks it, or where there is none, performs the step itself.
"""

import contextlib
import gc
import importlib
import json
import logging
import os
import select
import socket
import subprocess
import sys
import tempfile
import traceback
from collections.abc import Iterator

from swamp.experiments.records import Step
from swamp.experiments.steps.receipts import perform

_ADDRESS = "SWAMP_STEP_SERVER"  # the environment's name for its socket
_PRELOADED = ("aggregate", "page", "plot", "refine", "scorecard")


@contextlib.contextmanager
def serving() -> Iterator[None]:
    """Run a server for the commands that this process starts. Only on Linux is a fork safe after those imports."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # as where the temporary folder's path is too long for a socket
            if sys.platform == "linux":
                address = os.path.join(stack.enter_context(tempfile.TemporaryDirectory()), "steps")
                with socket.create_server(address, family=socket.AF_UNIX, backlog=socket.SOMAXCONN) as listener:
                    command = [sys.executable, "-m", __name__, str(listener.fileno())]
                    stack.enter_context(subprocess.Popen(command, stdin=subprocess.PIPE, pass_fds=[listener.fileno()]))
                os.environ[_ADDRESS] = address
        yield


def request(step: Step, log: str) -> int:
    """Have the server perform a step, and give the exit code."""
    if address := os.environ.get(_ADDRESS):
        with contextlib.suppress(OSError), socket.socket(socket.AF_UNIX) as connection:
            connection.connect(address)
            connection.sendall(json.dumps([step, log]).encode() + b"\n")
            return int(connection.recv(1) or 1)
    return _perform_logged(step, log)


def _perform_logged(step: Step, log: str) -> int:
    """Warnings go to the log and errors to the console too. A bad file ends it without a traceback."""
    logging.raiseExceptions = False  # a full disk cannot take the log either; the console still gets the message
    console = logging.StreamHandler()
    console.setLevel(logging.ERROR)
    logging.basicConfig(format="swamp: %(message)s", handlers=[console], force=True)
    sys.path += step["modules"]
    try:
        logging.getLogger().addHandler(logging.FileHandler(log, "w", encoding="utf-8"))
        perform(step)
    except (OSError, ValueError) as error:
        logging.error("%s", error)
        return 1
    return 0


def _serve(listener: socket.socket) -> None:
    """Until the standard input closes, which it does however the workflow ends."""
    gc.disable()  # the imports' objects all stay
    for kind in _PRELOADED:
        importlib.import_module(f"swamp.experiments.steps.{kind}")
    gc.freeze()
    gc.enable()
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as connection:
            if not os.fork():
                try:
                    listener.close()
                    connection.sendall(b"%d" % _perform_logged(*json.loads(connection.makefile("rb").readline())))
                except Exception:
                    traceback.print_exc()
                finally:
                    os._exit(0)
        _collect(os.WNOHANG)
    _collect(0)


def _collect(waiting: int) -> None:
    with contextlib.suppress(ChildProcessError):
        while os.waitpid(-1, waiting)[0]:
            pass


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt):
        _serve(socket.socket(fileno=int(sys.argv[1])))
    os._exit(0)
