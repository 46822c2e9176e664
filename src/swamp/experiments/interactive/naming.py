"""From a mapping that holds functions and classes to a plain config, which names them as "module:object".

One that no other process could import is pickled, beside a small module that loads it. That module's text changes with
its essence, so the digest of a result's code covers it like any other.
"""

import importlib.util
import keyword
import os
import re
import sys
from collections.abc import Iterator, KeysView, Mapping, ValuesView
from pathlib import Path
from typing import Any

from swamp.experiments.config.mistakes import ConfigError, dotted
from swamp.experiments.interactive.essence import essence_of, is_importable, pickled
from swamp.experiments.planning.digest import named_modules
from swamp.model import Learned, Model
from swamp.registry import BUILT_IN

PREFIX = "swamp_own_"  # of the small modules' names
_PIECES = {"ensemble", "prior", "channel", "method", "solvers", "metrics"}
_BUILT_IN_NAMES = {target: name for names in BUILT_IN.values() for name, target in names.items()}
_MODULE = '''"""Written by `swamp.run`, for an object that was defined in a script or a notebook."""

import pickle
from pathlib import Path

ESSENCE = "{digest}"
{name} = pickle.loads(Path(__file__).with_suffix(".pickle").read_bytes())


def _reaches():
{imports}    return
'''


class Namer:
    """Writes the modules into `folder`, and makes them importable here as the objects themselves."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._names: dict[tuple[str, str], str] = {}  # by the object's own name and its essence

    def plain(self, value: Any, path: tuple[object, ...] = ()) -> Any:
        """A part of a config, at this path, with plain values in place of NumPy's and names in place of code."""
        if isinstance(value, Mapping):
            if _is_solver(path) and _is_code(value.get("method")):
                value = {"label": _own_name(value["method"]), **value}
            return {key: self.plain(item, (*path, key)) for key, item in value.items()}
        if hasattr(value, "tolist") and not isinstance(value, type):  # NumPy's and pandas' values
            return self.plain(value.tolist(), path)
        if isinstance(value, set | frozenset):
            raise ConfigError([f"{dotted(path)}: a set has no order; give a list"])
        if isinstance(value, list | tuple | range | KeysView | ValuesView | Iterator):
            return [self.plain(item, (*path, index)) for index, item in enumerate(value)]
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        keys = set(path[2:])  # those within an experiment
        if isinstance(value, Model | Learned):
            raise ConfigError([f"{dotted(path)}: give the class, and put its parameters in fixed or grid"])
        if not _is_code(value) or not keys & _PIECES or keys & {"options", "fixed"}:
            return value
        if _is_solver(path):
            return self.plain({"method": value}, path)
        return _imported_name(value) or self._stored_name(value, path)

    def _stored_name(self, thing: object, path: tuple[object, ...]) -> str:
        name = _own_name(thing)
        try:
            essence, content = essence_of(thing), pickled(thing)
        except Exception as error:  # pickling raises whatever an object's own code does
            raise ConfigError([f"{dotted(path)}: {name} cannot be sent to another process: {error}"]) from error
        if (name, essence.digest) not in self._names:
            namesakes = sum(other.lower() == name.lower() for other, _ in self._names)
            module = f"{PREFIX}{name}" + f"_{namesakes + 1}" * bool(namesakes)
            reached = sorted(filter(_is_module_name, essence.modules | named_modules(essence.texts)))
            imports = "".join(f"    import {other}\n" for other in reached)
            file = self._folder / f"{module}.py"
            file.write_text(_MODULE.format(digest=essence.digest, name=name, imports=imports), encoding="utf-8")
            file.with_suffix(".pickle").write_bytes(content)
            spec = importlib.util.spec_from_file_location(module, file)
            assert spec
            sys.modules[module] = importlib.util.module_from_spec(spec)
            setattr(sys.modules[module], name, thing)
            self._names[name, essence.digest] = f"{module}:{name}"
        return self._names[name, essence.digest]


def _is_solver(path: tuple[object, ...]) -> bool:
    return len(path) == 4 and (path[0], path[2]) == ("experiments", "solvers")


def _is_code(value: object) -> bool:
    return callable(value) or hasattr(value, "fit")


def _is_module_name(text: str) -> bool:
    return all(part.isidentifier() and not keyword.iskeyword(part) for part in text.split("."))


def _own_name(thing: Any) -> str:
    thing = getattr(thing, "func", thing)  # of a `functools.partial`
    name = re.sub(r"\W", "", getattr(thing, "__name__", type(thing).__name__))
    return name if _is_module_name(name) else "function"


def _imported_name(thing: Any) -> str | None:
    """The name that a config file would give it, so that both mean the same instances and trials."""
    if not is_importable(thing) or "." in thing.__qualname__:
        return None
    module, name = thing.__module__, thing.__qualname__
    public = module.partition("._")[0]  # scikit-learn defines its classes in private modules
    target = f"{public if getattr(sys.modules.get(public), name, None) is thing else module}:{name}"
    return _BUILT_IN_NAMES.get(target, target)
