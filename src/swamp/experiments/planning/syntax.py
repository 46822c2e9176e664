"""What a module's source means and what it refers to, read alike by every version of Python."""

import ast
import importlib.util
import itertools
from collections.abc import Iterator
from typing import NamedTuple


class Source(NamedTuple):
    """A parsed module."""

    meaning: str  # its syntax, without comments, docstrings and layout
    imports: set[str]  # the modules that it imports, and the names from them that might be modules
    texts: set[str]  # its string constants
    names: set[str]  # its identifiers and attributes


def parse(content: bytes, package: str) -> Source:
    """Read the source of a module of `package`."""
    tree = ast.parse(content)
    for node in ast.walk(tree):
        if isinstance(body := getattr(node, "body", None), list):
            body[:] = [
                item for item in body if not (isinstance(item, ast.Expr) and isinstance(item.value, ast.Constant))
            ]
    nodes = list(ast.walk(tree))
    return Source(
        _spell(tree),
        {name for node in nodes for name in _imports(node, package)},
        {node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)},
        {node.id for node in nodes if isinstance(node, ast.Name)}
        | {node.attr for node in nodes if isinstance(node, ast.Attribute)},
    )


def _imports(node: ast.AST, package: str) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom) and (package or not node.level):
        base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
        yield from (base, *(f"{base}.{alias.name}" for alias in node.names))


def _spell(node: object) -> str:
    """`ast.dump` and `ast.unparse` change between versions. This leaves out empty fields, which versions add."""
    if isinstance(node, list):
        return f"[{','.join(map(_spell, node))}]"
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.JoinedStr):
        return "".join(_spell_f_string(node)) or "''"
    if isinstance(node, ast.AST):
        fields = (f"{name}={_spell(value)}" for name, value in sorted(ast.iter_fields(node)) if value not in (None, []))
        return f"{type(node).__name__}({','.join(fields)})"
    return ascii(node)


def _spell_f_string(node: ast.JoinedStr) -> Iterator[str]:
    """Versions differ in where they split the text between the braces, and in the empty pieces that they keep."""
    for is_text, parts in itertools.groupby(node.values, lambda part: isinstance(part, ast.Constant)):
        if not is_text:
            yield from map(_spell, parts)
        elif text := "".join(vars(part)["value"] for part in parts):
            yield ascii(text)
