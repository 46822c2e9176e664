"""A digest of the code that a result depends on, since Snakemake does not see edits to imported modules."""

import ast
import hashlib
import importlib.machinery
import importlib.util
import sys
import sysconfig
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_LIBRARIES = [Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")]
_IGNORED = ("swamp.version", "swamp.registry")


@cache
def code_digest(*modules: str) -> str:
    """Covers these modules and all that they import from their own packages or from the user's folders.

    Comments, docstrings and layout do not count, nor do the package's version and its list of built-in names.
    """
    packages = {"swamp", *(name.partition(".")[0] for name in modules)}
    found: dict[str, str] = {}
    waiting = list(modules)
    while waiting:
        name = waiting.pop()
        if name in found or name in _IGNORED or not _is_tracked(name.partition(".")[0], packages):
            continue
        if path := _source(name):
            found[name], imported = _read(name, path)
            waiting += imported
    return hashlib.sha256(repr(sorted(found.items())).encode()).hexdigest()[:16]


def _is_tracked(package: str, packages: set[str]) -> bool:
    if package in packages or package in sys.stdlib_module_names:
        return package in packages
    spec = _find(package)
    place = spec and (spec.origin or next(iter(spec.submodule_search_locations or []), None))
    path = Path(place or _LIBRARIES[0])
    return "site-packages" not in path.parts and not any(map(path.is_relative_to, _LIBRARIES))


@cache
def _find(name: str) -> importlib.machinery.ModuleSpec | None:
    """A module's place, without importing it or its parents."""
    parent, _, _ = name.rpartition(".")
    if not parent:
        return importlib.util.find_spec(name) if name != "__main__" else None
    locations = (spec := _find(parent)) and spec.submodule_search_locations
    return importlib.machinery.PathFinder.find_spec(name, list(locations)) if locations else None


def _source(name: str) -> Path | None:
    spec = _find(name)
    return Path(spec.origin) if spec and spec.origin and spec.origin.endswith(".py") else None


@cache
def _read(name: str, path: Path) -> tuple[str, list[str]]:
    tree = ast.parse(path.read_bytes())
    imported = list(_imports(tree, name if path.name == "__init__.py" else name.rpartition(".")[0]))
    for node in ast.walk(tree):
        if isinstance(body := getattr(node, "body", None), list):
            body[:] = [
                item for item in body if not (isinstance(item, ast.Expr) and isinstance(item.value, ast.Constant))
            ]
    return ast.unparse(tree), imported


def _imports(tree: ast.AST, package: str) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (base, *(f"{base}.{alias.name}" for alias in node.names))
