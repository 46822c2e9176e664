"""Work that several solvers do alike on one problem, and that a caller who runs them all may have done once."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")

# An experiment's store, which is called as `reused` is. There is none in a plain solve.
STORE: ContextVar[Callable[[Any, tuple[Any, ...], Callable[[], Any]], Any] | None] = ContextVar("store", default=None)


def reused(array: Any, inputs: tuple[Any, ...], make: Callable[[], T]) -> T:
    """`make()`, or what it gave for this very matrix and equal other `inputs`. The caller must not change it."""
    store = STORE.get()
    made: T = store(array, inputs, make) if store else make()
    return made
