"""A solver's time, and the work that the solvers of one instance have in common."""

import contextlib
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numba.core import event

from swamp.solvers.baselines.reuse import STORE

# What is kept of a larger matrix would take memory that a job has not asked for.
_MOST_ENTRIES = 2**22


class Stopwatch:
    """It stands still while numba compiles or loads kernels, which only a process's first trial waits for."""

    seconds = 0.0

    def __enter__(self) -> None:
        self._compiling = event.TimingListener()
        event.register("numba:compiler_lock", self._compiling)
        self._start = time.perf_counter()

    def __exit__(self, *_: object) -> None:
        self.seconds += time.perf_counter() - self._start - (self._compiling.duration if self._compiling.done else 0)
        event.unregister("numba:compiler_lock", self._compiling)


class SharedWork:
    """Keeps the last piece of work on one matrix that a solver offered for reuse.

    Each solver that takes it is charged its time, so that none looks faster for running after another.
    """

    def __init__(self, matrix: Any) -> None:
        self._matrix, self._seconds = matrix, 0.0
        self._inputs: tuple[Any, ...] = ()
        self._made: Any = None

    @contextlib.contextmanager
    def charged_to(self, watch: Stopwatch) -> Iterator[None]:
        """Offer it to the solver that this watch times."""
        token = STORE.set(partial(self._reused, watch))
        try:
            yield
        finally:
            STORE.reset(token)

    def _reused(self, watch: Stopwatch, array: Any, inputs: tuple[Any, ...], make: Callable[[], Any]) -> Any:
        if array is not self._matrix or array.size > _MOST_ENTRIES:
            return make()
        if len(inputs) == len(self._inputs) and all(map(np.array_equal, inputs, self._inputs)):
            watch.seconds += self._seconds
        else:
            making = Stopwatch()
            with making:
                self._made = make()
            self._inputs, self._seconds = inputs, making.seconds
        return self._made
