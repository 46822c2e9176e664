"""A digest of the code that a result depends on, since Snakemake does not see edits to imported modules."""

import contextlib
import hashlib
import importlib.machinery
import importlib.metadata
import importlib.util
import inspect
import os
import pkgutil
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from swamp.experiments.planning.syntax import Source, parse
from swamp.experiments.store import file_checksum, fingerprint, read_document, write_document
from swamp.registry import BUILT_IN

_LIBRARIES = tuple(sysconfig.get_path(name) + os.sep for name in ("stdlib", "purelib", "platlib"))
_PARSER = inspect.getsource(sys.modules[parse.__module__]).encode()
_BY_VERSION = {"sklearn": "scikit-learn"}  # a library whose classes are methods, and which takes seconds to read
# A version number, a list of names and a list of types: none changes a result. Nor does the way to start a run, which
# `import swamp` leads to, nor the wording of doubts, which no trial keeps.
_IGNORED = (
    *("swamp.version", "swamp.registry", "swamp.experiments.records", "swamp.solvers.auto.messages"),
    *("swamp.experiments.interactive.run", "swamp.experiments.interactive.results"),
)


@cache
def code_digest(*modules: str, without_defaults_of: str = "") -> str:
    """Covers these modules and all that they reach in their own packages, in swamp or in the user's folders.

    A module reaches what it imports and what it loads by name; one of swamp's also reaches the data files beside it.
    Comments, docstrings, layout and the version of Python do not count.
    `without_defaults_of` is a module whose pieces, loaded by name, are defaults that the caller never uses.
    """
    packages = {"swamp", *(name.partition(".")[0] for name in modules)}
    found: dict[str, str] = {}
    waiting = list(modules)
    while waiting:
        name = waiting.pop()
        if name in found or name in _IGNORED or not _is_tracked(name.partition(".")[0], packages):
            continue
        if library := _BY_VERSION.get(name.partition(".")[0]):
            found[library] = importlib.metadata.version(library)
            continue
        if (path := _file(name)) is None:
            continue
        if path.suffix != ".py":  # a compiled extension
            found[name] = file_checksum(path)
            continue
        source, found[name] = _read(name, path)
        waiting += source.imports
        if name != without_defaults_of:
            waiting += _loaded_by_name(name, source)
    return fingerprint(found)


def look_again() -> None:
    """Forget the digests so far, since a notebook lives on while its modules are edited."""
    importlib.invalidate_caches()
    code_digest.cache_clear()
    _find.cache_clear()


def named_modules(texts: Iterable[str]) -> set[str]:
    """The modules of the pieces that these texts might name, as built-in names or as "module:object"."""
    targets = {names.get(text, text) for text in texts for names in BUILT_IN.values()}
    return {target.partition(":")[0] for target in targets if ":" in target and _is_dotted(target.replace(":", ".", 1))}


def _loaded_by_name(name: str, source: Source) -> Iterator[str]:
    own = name.partition(".")[0] == "swamp"
    if not own or "swamp.registry" in source.imports:
        yield from named_modules(source.texts)
    if own:
        return  # its __init__ files only gather names, and following them would tie each piece to all the others
    parts = name.split(".")
    yield from (".".join(parts[:length]) for length in range(1, len(parts)))
    if source.names & {"import_module", "__import__"}:
        for text in source.texts:
            if _is_dotted(text):
                yield text
            elif text.endswith(".") and _is_dotted(text[:-1]) and (spec := _find(text[:-1])):  # f"package.{name}"
                yield from (module.name for module in pkgutil.iter_modules(spec.submodule_search_locations or [], text))


def _is_dotted(text: str) -> bool:
    return all(part.isidentifier() for part in text.split("."))


def _is_tracked(package: str, packages: set[str]) -> bool:
    if package in packages or package in sys.stdlib_module_names:
        return package in packages
    spec = _find(package)
    place = spec and (spec.origin or next(iter(spec.submodule_search_locations or []), None))
    return bool(place and not is_in_a_library(place))


def is_in_a_library(place: str) -> bool:
    """Whether a file is Python's or an installed package's, and so not one that a user edits."""
    return "site-packages" in place.split(os.sep) or place.startswith(_LIBRARIES)


@cache
def _find(name: str) -> importlib.machinery.ModuleSpec | None:
    """A module's place, without importing it or its parents."""
    parent, _, last = name.rpartition(".")
    if not parent:
        return importlib.util.find_spec(name) if name != "__main__" else None
    locations = (spec := _find(parent)) and spec.submodule_search_locations
    # By its last name alone, or else a folder without __init__.py would need its parent imported.
    return importlib.machinery.PathFinder.find_spec(last, list(locations)) if locations else None


def _file(name: str) -> Path | None:
    spec = _find(name)
    return Path(spec.origin) if spec and spec.origin and spec.has_location else None


def _read(name: str, path: Path) -> tuple[Source, str]:
    """A module's source, and the digest of that and of its data."""
    return _read_once(name, path, path.read_bytes())


@cache
def _read_once(name: str, path: Path, content: bytes) -> tuple[Source, str]:
    package = name if path.name == "__init__.py" else name.rpartition(".")[0]
    source = _parse_own(content, package, path) if name.partition(".")[0] == "swamp" else parse(content, package)
    digest = hashlib.sha256(source.meaning.encode())
    # A user's module may lie beside the results, or beside a file that it writes, so only swamp's own are trusted here.
    if name.startswith("swamp.") and ("__file__" in source.names or "importlib.resources" in source.imports):
        for file in sorted(path.parent.rglob("*")):
            parts = file.relative_to(path.parent).parts
            if file.is_file() and file.suffix != ".py" and not any(part.startswith((".", "__")) for part in parts):
                digest.update(f"{parts}{file_checksum(file)}".encode())
    return source, digest.hexdigest()


def _parse_own(content: bytes, package: str, path: Path) -> Source:
    """Parsing swamp would take half a second of each run, so the outcome is kept beside Python's own bytecode."""
    kept = path.parent / "__pycache__" / f"{path.stem}.syntax.json"
    key = hashlib.sha256(_PARSER + package.encode() + content).hexdigest()
    with contextlib.suppress(OSError, ValueError):
        if (stored := read_document(kept))["key"] == key:
            return Source(stored["meaning"], *map(set, stored["sets"]))
    source = parse(content, package)
    meaning, sets = fingerprint(source.meaning), source[1:]
    with contextlib.suppress(OSError):
        write_document(kept, {"key": key, "meaning": meaning, "sets": list(map(sorted, sets))})
    return Source(meaning, *sets)
