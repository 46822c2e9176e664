"""Stored results: JSON documents that carry their format and the package's version."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from swamp.io.atomic import write_text
from swamp.version import __version__

FORMAT = 2  # adds the status "timeout", and any number of rounds of refinement


def fingerprint(value: object) -> str:
    """A short name for plain data, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def file_checksum(path: Path) -> str:
    """The SHA-256 of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_document(path: Path, content: Mapping[str, object]) -> None:
    """Store `content` atomically."""
    write_text(path, json.dumps({**content, "format": FORMAT, "swamp_version": __version__}) + "\n")


def read_document(path: Path) -> Any:
    """Read what `write_document` of this or an earlier release stored. The caller names its type, from records.py."""
    try:
        document = json.loads(path.read_bytes())
        stored_format = document["format"]
    except (ValueError, KeyError, TypeError) as error:
        raise ValueError(f"{path} is damaged ({error}); delete it, and the next run will make it again") from error
    if stored_format > FORMAT:
        raise ValueError(
            f"{path} has format {stored_format}, from swamp {document.get('swamp_version')}; "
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
