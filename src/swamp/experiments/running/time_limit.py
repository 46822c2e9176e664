"""Trials with a time limit.

They run in a worker process that sets an alarm and leaves it to the kernel, which ends the process whatever it is
doing, even in compiled code that never returns. A new worker then takes over.
"""

import builtins
import contextlib
import multiprocessing
import queue
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import ParamSpec, TypeVar

from numba.core import event

from swamp.experiments.records import CellProblem, Row, Settings
from swamp.experiments.running.instance import draw
from swamp.experiments.running.trial import failed_row, run_solver
from swamp.registry import load

P = ParamSpec("P")
R = TypeVar("R")

_LONGEST_ALARM = 1e8  # seconds; some systems refuse more


def run_limited(problem: CellProblem, trials: dict[int, dict[str, Settings]], threads: int) -> Iterator[list[Row]]:
    """The rows of each trial as it finishes, with `threads` trials at once."""
    workers = [_Worker() for _ in range(threads)]
    idle: queue.SimpleQueue[_Worker] = queue.SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def run(trial: int) -> list[Row]:
        worker = idle.get()
        try:
            return worker.run(problem, trial, trials[trial])
        finally:
            idle.put(worker)

    pool = ThreadPoolExecutor(threads)
    try:
        yield from (future.result() for future in as_completed([pool.submit(run, trial) for trial in trials]))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.stop()


class _Worker:
    """A process that is started when it is needed, and again after each timeout."""

    def __init__(self) -> None:
        self._process: BaseProcess | None = None

    def run(self, problem: CellProblem, trial: int, solvers: dict[str, Settings]) -> list[Row]:
        rows: list[Row] = []
        while waiting := dict(list(solvers.items())[len(rows) :]):
            process = self._process or self._start()
            try:
                self._connection.send((problem, trial, waiting))
                for _ in waiting:
                    rows.append(self._connection.recv())  # the row that stands if no other follows
                    rows[-1] = self._connection.recv()
            except (EOFError, ConnectionError):
                process.join()
                self._process = None
                if process.exitcode != -signal.SIGALRM:
                    raise ChildProcessError(f"trial {trial} ended its process, with code {process.exitcode}") from None
        return rows

    def stop(self) -> None:
        if process := self._process:
            process.kill()
            process.join()

    def _start(self) -> BaseProcess:
        context = multiprocessing.get_context("spawn")  # a fork would inherit the locks of BLAS and of other threads
        self._connection, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs,))
        process.start()
        theirs.close()
        self._process = process
        return process


def _serve(connection: Connection) -> None:
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGALRM])
    # A new worker must import and compile again, so if that counted, one timeout could cause the next.
    pause = _Pause()
    event.register("numba:compiler_lock", pause)
    builtins.__import__ = pause.during(builtins.__import__)
    with contextlib.suppress(EOFError):
        while True:
            problem, trial, solvers = connection.recv()
            instance = draw(problem, trial)
            for key, settings in solvers.items():
                limit = settings.get("time_limit", 0)
                load("method", settings["method"])
                connection.send(failed_row(instance, key, trial, settings, "timeout", seconds=limit))
                signal.setitimer(signal.ITIMER_REAL, min(limit, _LONGEST_ALARM))
                row = run_solver(instance, key, trial, settings)
                signal.setitimer(signal.ITIMER_REAL, 0)
                connection.send(row)


class _Pause(event.Listener):
    """Stops the alarm's clock from the start of an event to its end. Events may nest."""

    def __init__(self) -> None:
        self._remaining: list[float] = []

    def on_start(self, _: object = None) -> None:
        self._remaining.append(signal.setitimer(signal.ITIMER_REAL, 0)[0])

    def on_end(self, _: object = None) -> None:
        signal.setitimer(signal.ITIMER_REAL, self._remaining.pop())

    def during(self, function: Callable[P, R]) -> Callable[P, R]:
        def paused(*arguments: P.args, **options: P.kwargs) -> R:
            self.on_start()
            try:
                return function(*arguments, **options)
            finally:
                self.on_end()

        return paused
