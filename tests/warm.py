"""Run Snakemake in a fork of a process that has made its imports, which take longer than most runs of the tests.

The fork has done nothing else, and ends as any program does. The server of its steps is forked in the same way.
The tutorials, and the tests that kill a run, start both from nothing.
"""

import atexit
import contextlib
import gc
import importlib
import json
import os
import runpy
import signal
import socket
import subprocess
import sys
import tempfile
from functools import cache

PRELOADED = [
    *("snakemake.cli", "snakemake.report.html_reporter", "smart_open", "yte"),
    *(f"swamp.experiments.{name}" for name in ("planning.recipes", "running.dispatch", "watching.commentary")),
    *(f"swamp.experiments.steps.{kind}" for kind in ("server", "aggregate", "page", "plot", "refine", "scorecard")),
    *("swamp.theory.free_entropy", "matplotlib.backends.backend_agg", "matplotlib.backends.backend_pdf"),
    "fontTools.subset",
]


def run_snakemake(arguments, folder):
    """As `python -m snakemake`. Gives the exit code, and all that it printed."""
    server = _server()
    with tempfile.NamedTemporaryFile("r", encoding="utf-8") as printed:
        try:
            print(json.dumps([arguments, str(folder), dict(os.environ), printed.name]), file=server.stdin, flush=True)
            return int(server.stdout.readline()), printed.read()
        except BaseException:  # or the next test would get this one's answer
            _server.cache_clear()
            os.killpg(server.pid, signal.SIGKILL)
            raise


@cache
def _server():
    """It ends when its standard input closes."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    server = subprocess.Popen([sys.executable, "-P", __file__], start_new_session=True, **pipes)
    atexit.register(server.communicate)
    return server


def _serve():
    """Returns a request in each fork."""
    gc.disable()
    for name in PRELOADED:
        importlib.import_module(name)
    gc.freeze()
    gc.enable()
    for line in sys.stdin:
        if not (child := os.fork()):
            return json.loads(line)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
    os._exit(0)


@contextlib.contextmanager
def _forked_steps():
    """In place of `server.serving`. It forks now, since Snakemake has no threads yet."""
    from swamp.experiments.steps import server

    with tempfile.TemporaryDirectory() as folder:
        address, (reading, writing) = os.path.join(folder, "steps"), os.pipe()
        with socket.create_server(address, family=socket.AF_UNIX) as listener:
            if not (child := os.fork()):
                try:
                    os.close(writing)
                    os.dup2(reading, 0)
                    server._serve(listener)
                finally:
                    os._exit(0)
        os.environ[server._ADDRESS], server.serving = address, contextlib.nullcontext
        try:
            yield
        finally:
            os.close(writing)
            os.waitpid(child, 0)


def _become_snakemake(arguments, folder, environment, printed):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(os.open(printed, os.O_WRONLY | os.O_APPEND), 1)
    os.dup2(1, 2)
    sys.argv[1:] = arguments
    sys.path.insert(0, folder)
    with _forked_steps():
        runpy.run_module("snakemake", run_name="__main__", alter_sys=True)


if __name__ == "__main__":
    _become_snakemake(*_serve())
