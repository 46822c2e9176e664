"""The process that runs trials: ``python -m swamp.experiments.running.worker``.

It reads a task a line from its standard input, and answers on its standard output, both in JSON:

    ["row", row, drawing_seconds]   the next of the task's rows
    ["clock", true or false]        whether the time counts towards the solver's limit, if it has one
    ["failed", message]             the task cannot go on, for a cause outside its solvers

Nothing here may import pandas or matplotlib, which would double its start-up.
"""

import builtins
import contextlib
import gc
import itertools
import json
import os
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NoReturn

from numba.core import event

from swamp.experiments.records import Job, Row
from swamp.experiments.running.instance import draw
from swamp.experiments.running.process import OUT_OF_MEMORY, Loss
from swamp.experiments.running.stopwatch import SharedWork
from swamp.experiments.running.trial import failed_row, run_solver
from swamp.registry import load


def compute(
    job: Job,
    wanted: Iterable[tuple[int, str]],
    loss: Loss | None = None,
    limited: Callable[[], contextlib.AbstractContextManager[None]] = contextlib.nullcontext,
) -> Iterator[tuple[Row, float | None]]:
    """The row of each trial and solver's key, and with the first of each trial, the time of drawing its instance.

    A `loss` says how an earlier process ended in the first of them, which then gets a row of that and is not run.
    """
    for trial, pairs in itertools.groupby(wanted, lambda pair: pair[0]):
        start = time.perf_counter()
        instance = draw(job["problem"], trial)
        drawing_seconds: float | None = time.perf_counter() - start
        shared = SharedWork(instance.matrix)
        for _, key in pairs:
            settings = job["solvers"][key]
            load("method", settings["method"])  # a module that is gone is no fault of this trial
            if loss:
                row = failed_row(instance, key, trial, settings, loss.status, loss.seconds)
                row["error"] = loss.error
            else:
                with limited() if "time_limit" in settings else contextlib.nullcontext():
                    row = run_solver(instance, key, trial, settings, shared)
            yield row, drawing_seconds
            loss = drawing_seconds = None
        del instance, shared  # before the next is drawn


class _Clock(event.Listener):
    """Says when a solver is at its own work.

    A new worker must import and compile again, so if that counted, one timeout could cause the next.
    """

    def __init__(self, send: Callable[..., None]) -> None:
        self._send, self._depth, self._import = send, 0, builtins.__import__

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        self._send("clock", True)
        builtins.__import__ = self._paused_import
        try:
            with event.install_listener("numba:compiler_lock", self):
                yield
        finally:
            builtins.__import__ = self._import

    def on_start(self, _: object = None) -> None:
        self._nest(1)

    def on_end(self, _: object = None) -> None:
        self._nest(-1)

    def _nest(self, change: int) -> None:
        if threading.current_thread() is threading.main_thread():
            self._depth += change
            if self._depth == (change > 0):
                self._send("clock", change < 0)

    def _paused_import(self, *arguments: Any, **options: Any) -> Any:
        self.on_start()
        try:
            return self._import(*arguments, **options)
        finally:
            self.on_end()


def serve() -> NoReturn:
    """What the solvers print goes to the standard error, and they can read no input."""
    tasks, answers, process = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"), os.getpid()
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(2, 1)
    if hasattr(os, "register_at_fork"):  # a solver's child must neither answer nor keep the pipes open
        os.register_at_fork(after_in_child=lambda: [os.dup2(nothing, pipe.fileno()) for pipe in (tasks, answers)])

    def send(*message: object) -> None:
        answers.write(json.dumps(message).encode() + b"\n")
        answers.flush()

    clock, home = _Clock(send), os.getcwd()
    gc.freeze()  # spares every later collection a walk over numba's objects
    for line in tasks:
        job, wanted, loss = json.loads(line)
        try:
            for row, drawing_seconds in compute(job, wanted, loss and Loss(*loss), clock.running):
                if os.getpid() != process:  # the solver forked, and returned twice
                    os._exit(0)
                os.chdir(home)
                send("row", row, drawing_seconds)
        except MemoryError:
            traceback.print_exc()
            os._exit(OUT_OF_MEMORY)
        except Exception as error:
            traceback.print_exc()
            send("failed", f"{type(error).__name__}: {error}")
    sys.stderr.flush()
    os._exit(0)


if __name__ == "__main__":
    serve()
