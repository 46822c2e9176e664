"""The page of all config keys. `python -m swamp.experiments.config.reference > config/keys.md` renews it."""

import json
from collections.abc import Iterator
from typing import Any, get_args

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from swamp.experiments.config.schema import Config

_OPENING = """# The keys of a config

This page is generated from the definitions that check a config, so edit those and not this file.
[Configs](README.md) explains how the keys work together. A key that is marked as required has no default.
"""


def reference() -> str:
    """A table for each section of a config, starting with the whole."""
    sections: list[type[BaseModel]] = [Config]
    lines = [_OPENING]
    for section in sections:  # it grows as they are found
        summary = (section.__doc__ or "").partition("\n")[0]
        lines += [f"## {section.__name__}\n\n{summary}\n\n| key | default | meaning |\n|---|---|---|"]
        for key, field in section.model_fields.items():
            inner = list(_sections_in(field.annotation))
            sections += [each for each in inner if each not in sections]
            links = "".join(f" See [{each.__name__}](#{each.__name__.lower()})." for each in inner)
            lines.append(f"| `{key}` | {_default(field)} | {' '.join((field.description or '').split())}{links} |")
        lines.append("")
    return "\n".join(lines)


def _sections_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _sections_in(argument)


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    return "" if value in (None, [], {}) else f"`{json.dumps(value).strip(chr(34))}`"


if __name__ == "__main__":
    print(reference(), end="")
