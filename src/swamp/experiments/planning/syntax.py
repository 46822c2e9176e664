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
    nodes: list[ast.AST] = []
    return Source(
        _spell(ast.parse(content), nodes),
        {name for node in nodes if isinstance(node, ast.Import | ast.ImportFrom) for name in _imports(node, package)},
        {node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)},
        {node.id for node in nodes if isinstance(node, ast.Name)}
        | {node.attr for node in nodes if isinstance(node, ast.Attribute)},
    )


def _imports(node: ast.Import | ast.ImportFrom, package: str) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif package or not node.level:
        base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
        yield from (base, *(f"{base}.{alias.name}" for alias in node.names))


def _spell(node: object, seen: list[ast.AST]) -> str:
    """Adds each node to `seen`. `ast.dump` and `ast.unparse` change between versions, and so do empty fields."""
    if isinstance(node, list):
        return f"[{','.join([_spell(item, seen) for item in node if not _is_docstring(item)])}]"
    if not isinstance(node, ast.AST):
        return ascii(node)
    seen.append(node)
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.JoinedStr):
        return "".join(_spell_f_string(node, seen)) or "''"
    fields = [
        f"{name}={_spell(value, seen)}"
        for name in sorted(node._fields)
        if (value := getattr(node, name, None)) is not None and value != []
    ]
    return f"{type(node).__name__}({','.join(fields)})"


def _spell_f_string(node: ast.JoinedStr, seen: list[ast.AST]) -> Iterator[str]:
    """Versions differ in where they split the text between the braces, and in the empty pieces that they keep."""
    for is_text, parts in itertools.groupby(node.values, lambda part: isinstance(part, ast.Constant)):
        if not is_text:
            yield from (_spell(part, seen) for part in parts)
        elif text := "".join(vars(part)["value"] for part in parts):
            yield _spell(ast.Constant(text), seen)


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
