"""What a function or a class means, where it has no file that a digest could read.

A pickle would not do: it holds line numbers, the cell's name and random marks, and so differs in each session.
"""

import dis
import functools
import hashlib
import io
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import cloudpickle

_BOOKKEEPING = {"__dict__", "__doc__", "__firstlineno__", "__module__", "__slotnames__", "__weakref__", "_abc_impl"}


class Essence(NamedTuple):
    """All that an object's behaviour depends on, but for the code of other modules."""

    digest: str  # of its code, and of the functions and values that this refers to
    modules: set[str]  # that it uses
    texts: set[str]  # in its code and values, which may name further pieces


def essence_of(thing: object) -> Essence:
    """Comments and the place of a definition do not count."""
    try:
        return _Reader(shares=False).read(thing)
    except (ValueError, RecursionError):  # a value that contains itself
        return _Reader(shares=True).read(thing)


def is_importable(thing: Any) -> bool:
    """Whether another process finds this function or class by its name."""
    found = module = sys.modules.get(getattr(thing, "__module__", None) or "")
    if module is None or module.__name__ == "__main__" or getattr(module, "__spec__", None) is None:
        return False
    for name in getattr(thing, "__qualname__", "").split("."):
        found = getattr(found, name, None)
    return found is thing


def pickled(thing: object) -> bytes:
    """An object with the code of all that it uses and no other process could import."""
    _Sender(stream := io.BytesIO()).dump(thing)
    return stream.getvalue()


class _Sender(cloudpickle.Pickler):
    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, functools._lru_cache_wrapper) and not is_importable(thing):  # cloudpickle refuses these
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        return super().reducer_override(thing)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


class _Reader(_Sender):
    """Unless it `shares`, two equal values read alike whether or not they are one object."""

    def __init__(self, shares: bool) -> None:
        self._stream = io.BytesIO()
        super().__init__(self._stream, protocol=4)
        self.fast = not shares
        self._seen: list[object] = []
        self._modules: set[str] = set()
        self._texts: set[str] = set()

    def read(self, thing: object) -> Essence:
        self.dump(thing)
        return Essence(hashlib.sha256(self._stream.getbuffer()).hexdigest(), self._modules - {"__main__"}, self._texts)

    def persistent_id(self, thing: Any) -> object:
        """What stands for an object, or None where its pickle will do."""
        if isinstance(thing, str):
            self._texts.add(thing)
        elif isinstance(thing, set | frozenset):  # whose order differs between processes
            return sorted(thing, key=lambda item: essence_of(item).digest)
        elif isinstance(thing, ModuleType):
            self._modules.add(thing.__name__)
            return [thing.__name__]
        elif isinstance(thing, CodeType):
            counts = thing.co_argcount, thing.co_posonlyargcount, thing.co_kwonlyargcount, thing.co_flags
            return [thing.co_code, thing.co_exceptiontable, thing.co_consts, thing.co_names, thing.co_varnames, counts]
        elif type(thing).__module__.startswith("numba.") and hasattr(thing, "py_func"):
            self._modules.add(thing.py_func.__module__)
            return [thing.py_func, thing.targetoptions]
        elif isinstance(thing, FunctionType | type):
            return self._definition(thing)
        return None

    def _definition(self, thing: FunctionType | type) -> object:
        self._modules.add(thing.__module__ or "__main__")
        if is_importable(thing) or (isinstance(thing, type) and thing.__module__ == "builtins"):
            return [thing.__module__, thing.__qualname__]
        if any(thing is other for other in self._seen):
            return [next(place for place, other in enumerate(self._seen) if other is thing)]
        self._seen.append(thing)
        attributes = {name: value for name, value in sorted(vars(thing).items()) if name not in _BOOKKEEPING}
        if isinstance(thing, type):
            return [thing.__bases__, attributes]
        steps = list(_instructions(thing.__code__))
        names = sorted({step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")})
        used = {name: thing.__globals__[name] for name in names if name in thing.__globals__}
        closure = [cell.cell_contents for cell in thing.__closure__ or ()]
        packages = {step.argval for step in steps if step.opname == "IMPORT_NAME"}
        packages |= {value.__name__ for value in [*used.values(), *closure] if isinstance(value, ModuleType)}
        self._note_modules(packages, {step.argval for step in steps if isinstance(step.argval, str)})
        defaults = thing.__defaults__, thing.__kwdefaults__
        return [thing.__code__, defaults, repr(thing.__annotations__), attributes, used, closure]

    def _note_modules(self, packages: set[str], names: set[str]) -> None:
        """These packages, and whatever in them the code may reach by these names, as in `package.module.function`."""
        self._modules |= packages | {f"{package}.{name}" for package in packages for name in names}
        if inner := {f"{package}.{name}" for package in packages for name in names} & sys.modules.keys():
            self._note_modules(inner, names)


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)
