"""Read YAML or JSON without guessing types.

YAML 1.1 takes `010` for 8, `10:10:50` for 36650 and `1.10` for 1.1, whatever the key. Here an unquoted scalar stays
text, and the key that it belongs to decides what it means; see values.py.
"""

import argparse
import codecs
import json
import re
import sys
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from swamp.experiments.config.bounds import MOST_BYTES, TOO_DEEP, check_size, parts_of
from swamp.experiments.config.mistakes import ConfigError, dotted

_UNQUOTED = "!unquoted"


class Unquoted(str):
    """A scalar that was typed without quotes."""

    def __repr__(self) -> str:
        return str(self)


class _Loader(yaml.SafeLoader):
    def resolve(self, kind: type[yaml.Node], value: str, implicit: tuple[bool, bool]) -> str:
        tag: str = super().resolve(kind, value, implicit)
        unquoted = kind is yaml.ScalarNode and implicit[0] and not tag.endswith((":merge", ":null"))
        return _UNQUOTED if unquoted else tag


_Loader.add_constructor(_UNQUOTED, lambda _, node: Unquoted(node.value))
# As `yaml.dump` writes a tuple.
_Loader.add_constructor("tag:yaml.org,2002:python/tuple", _Loader.yaml_constructors["tag:yaml.org,2002:seq"])


def read_file(path: Path) -> dict[str, Any]:
    """The mapping in a config file, which must not be changed."""
    try:
        if (size := path.stat().st_size) > MOST_BYTES:
            raise ConfigError([f"{path}: {size:,} bytes are more than the {MOST_BYTES:,} allowed"])
        content = read_text(_decode(path.read_bytes(), path), str(path))
    except OSError as error:
        raise ConfigError([f"{path}: {error.strerror}"]) from None
    if not isinstance(content, dict):
        raise ConfigError([f"{path} must be a mapping of keys to values"])
    return content


@lru_cache(maxsize=16)
def read_text(text: str, source: str) -> Any:
    """JSON if it is that, as Snakemake decides, and otherwise YAML."""
    try:
        try:
            return json.loads(text, object_pairs_hook=_json_mapping, parse_float=Unquoted, parse_int=Unquoted)
        except json.JSONDecodeError:
            return _read_yaml(text)
    except ConfigError as error:
        raise ConfigError(f"{source}: {mistake}" for mistake in error.mistakes) from None
    except RecursionError:
        raise ConfigError([f"{source}: {TOO_DEEP}"]) from None
    except (yaml.YAMLError, ValueError) as error:
        reason = str(error).replace('in "<unicode string>", ', "")
        hint = "\nIt has a no-break space, which YAML does not take for a space." if "\xa0" in text else ""
        raise ConfigError([f"{source} is not valid YAML or JSON: {reason}{hint}"]) from None


def check_command_line() -> None:
    """Exit if a `--configfile` cannot be read. The default profile calls this before Snakemake opens the file."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="*", type=Path, default=[])
    try:
        for path in filter(Path.is_file, parser.parse_known_args()[0].configfile):  # a pipe can be read only once
            read_file(path)
    except ConfigError as error:
        sys.exit(str(error))


def _decode(content: bytes, path: Path) -> str:
    """Only UTF-8, since Snakemake reads the file too, and takes nothing else."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\0" in content[:4]:
        encoding = "UTF-32" if b"\0\0" in content[:4] else "UTF-16"
        raise ConfigError([f"{path} is encoded as {encoding}; save it as UTF-8"])
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        line, byte = 1 + error.object.count(b"\n", 0, error.start), error.object[error.start]
        mistake = f"{path}: line {line}: the byte {byte:#x} is of another encoding, such as Windows-1252"
        raise ConfigError([f"{mistake}; save the file as UTF-8"]) from None


def _json_mapping(pairs: list[tuple[str, object]]) -> dict[str, object]:
    mapping = {}
    for key, value in pairs:
        if key in mapping:
            raise ConfigError([f"the key {key!r} is repeated"])
        mapping[key] = value
    return mapping


def _read_yaml(text: str) -> Any:
    loader = _Loader(text)
    if (root := loader.get_single_node()) is None:
        return None
    check_size(root)  # before `<<` copies anything
    _check_nodes(root, ())
    return loader.construct_document(root)


def _check_nodes(node: object, path: tuple[object, ...]) -> None:
    """Refuse what YAML allows but nobody means: a key that replaces an earlier one, and a comma inside a number."""
    if isinstance(node, yaml.MappingNode):
        keys = set()
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise ConfigError([f"line {key.start_mark.line + 1}: a key under {dotted(path)} is not a name"])
            if key.value in keys:
                raise ConfigError([f"line {key.start_mark.line + 1}: the key {key.value!r} is repeated"])
            keys.add(key.value)
    elif isinstance(node, yaml.SequenceNode):
        for left, right in pairwise(node.value):
            touching = left.tag == right.tag == _UNQUOTED and right.start_mark.index == left.end_mark.index + 1
            if touching and re.fullmatch(r"-?(0|[1-9]\d*),0\d+", number := f"{left.value},{right.value}"):
                raise ConfigError([f"{dotted(path)}: {number} would be two values; write numbers as 1000 or 0.05"])
    for name, part in parts_of(node):
        _check_nodes(part, (*path, name))
