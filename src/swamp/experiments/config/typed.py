"""From the config as Snakemake read it, back to what was typed.

Snakemake reads its files as YAML 1.1, and `--config` as text but for a value at the top level. So the sources are read
again, and each value is replaced by the text that it came from. A value that came from elsewhere, such as a template
or the Python of a workflow that imports this one, stays as it is.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import reduce
from pathlib import Path
from typing import Any

import yaml

from swamp.experiments.config.beside import with_files_beside
from swamp.experiments.config.bounds import check_size, parts_of
from swamp.experiments.config.reading import Unquoted, read_file, read_text


def as_typed(given: dict[str, Any], files: Iterable[Path | str], entries: Iterable[str]) -> dict[str, Any]:
    """`given` is Snakemake's `config`, made from these files and then these entries of `--config`."""
    paths = [path for path in map(Path, files) if path.is_file()]
    sources = list(map(read_file, paths))
    typed: dict[str, Any] = reduce(_merge, [*sources, *map(_entry, entries)], {})
    check_size(typed)
    check_size(given)
    # An importing workflow may hand over any mapping inside its own config: the one that explains the most values.
    versions = [_restore(given, part) for part in _mappings(typed) if part.keys() & given.keys()]
    config = max(versions, key=_count_restored, default=given)
    return reduce(with_files_beside, (path.parent for path in reversed(paths)), config)


def _entry(entry: str) -> dict[str, Any]:
    key, _, text = entry.partition("=")
    text = text.strip("'\"")  # as Snakemake does
    return {key: read_text(text, f"--config {key}") if text.lstrip().startswith(("{", "[")) else Unquoted(text)}


def _merge(base: Any, changes: Any) -> Any:
    if not (isinstance(base, dict) and isinstance(changes, dict)):
        return changes
    return base | {key: _merge(base.get(key), value) for key, value in changes.items()}


def _mappings(typed: object) -> Iterator[dict[str, Any]]:
    if isinstance(typed, dict):
        yield typed
    for _, part in parts_of(typed):
        yield from _mappings(part)


def _restore(given: Any, typed: Any) -> Any:
    if isinstance(given, list) and isinstance(typed, list) and len(given) == len(typed):
        return list(map(_restore, given, typed))
    if not (isinstance(given, dict) and isinstance(typed, dict)):
        return typed if _was_read_from(typed, given) else given
    restored: dict[object, object] = {}
    for key, value in given.items():
        names = [key] if isinstance(key, str) else [name for name in typed if _was_read_from(name, key)] or [key]
        if len(names) > 1:  # such as 1.1 and 1.10, which Snakemake took for one key
            restored |= {name: typed[name] for name in names}
        else:
            restored[names[0]] = _restore(value, typed[names[0]]) if names[0] in typed else value
    return restored


def _was_read_from(typed: object, given: object) -> bool:
    if typed is None:
        return given in ("", "~", "null", "Null", "NULL")
    if not isinstance(typed, Unquoted):
        return False
    for read in (str, int, float, yaml.safe_load):
        with suppress(ValueError, yaml.YAMLError):
            if read(typed) == given:
                return True
    return False


def _count_restored(item: object) -> int:
    return isinstance(item, Unquoted) + sum(_count_restored(part) for _, part in parts_of(item))
