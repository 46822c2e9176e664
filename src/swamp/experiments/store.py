"""Stored results: JSON documents that carry their format and the package's version."""

import hashlib
import json
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from swamp.io.atomic import write_text
from swamp.version import __version__

FORMAT = 3  # docs/running.md says how the formats differ
CODE = "code"  # the folder, in a run's results, with the functions and classes that `swamp.run` was given
FURTHER_TABLES = ("limits", "best", "boundary", "winners")  # which only some experiments have, each in its folder


def fingerprint(value: object) -> str:
    """A short name for plain data, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def file_checksum(path: Path) -> str:
    """The SHA-256 of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_document(path: Path, content: Mapping[str, object]) -> None:
    """Store `content` atomically."""
    document = {key: value for key, value in content.items() if key != "checksum"}
    text = json.dumps(document | {"format": FORMAT, "swamp_version": __version__})
    write_text(path, f'{text[:-1]}, "checksum": {zlib.crc32(text.encode())}}}\n')


def read_document(path: Path) -> Any:
    """Read what `write_document` of this or an earlier release stored. The caller names its type, from records.py."""
    try:
        document = json.loads(path.read_bytes())
        is_newer, checksum = document["format"] > FORMAT, document.pop("checksum", None)
        has_checksum = checksum is not None or document["format"] >= 3
        if has_checksum and not is_newer and checksum != zlib.crc32(json.dumps(document).encode()):
            raise ValueError("its content does not match its checksum")
    except (ValueError, KeyError, TypeError) as error:
        raise ValueError(f"{path} is damaged ({error}); the next run will make it again") from error
    if is_newer:
        raise ValueError(
            f"{path} has format {document['format']}, from swamp {document.get('swamp_version')}; "
            f"swamp {__version__} reads up to format {FORMAT}, so upgrade it"
        )
    return document


def theory_path(results: Path, figure: str) -> Path:
    """Where a figure's theory is kept, if it needs the user's modules or files."""
    return results / "theory" / f"{figure}.json"


def table_paths(results: Path, figures: Path, name: str) -> dict[str, Path]:
    """Where an experiment's tables are kept. The small ones go beside the figures."""
    return {
        "trials": results / "tables" / f"{name}.csv",
        "about": results / "tables" / f"{name}.json",
        "traces": results / "traces" / f"{name}.csv",
        "summary": figures / "summary" / f"{name}.csv",
        "transitions": figures / "transitions" / f"{name}.csv",
    }
