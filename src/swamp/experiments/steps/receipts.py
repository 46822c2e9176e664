"""Whether a table or a figure is current, from the files alone.

Their names are fixed, so they cannot say what made them. A receipt does: it holds the step's recipe, and the checksum
of each file that the step read or wrote. Neither file times nor Snakemake's records come into it.
"""

import importlib
from collections.abc import Iterable
from pathlib import Path

from swamp.experiments.records import Step
from swamp.experiments.store import file_checksum, read_document, write_document


def perform(step: Step) -> None:
    """Run a step, and write its receipt if it finishes."""
    module = importlib.import_module(f"swamp.experiments.steps.{step['kind']}")
    files = checksums([*module.perform(step), *step["outputs"], *step["beside"]])
    if step["receipt"]:
        write_document(Path(step["receipt"]), {"recipe": step["recipe"], "files": files})


def checksums(paths: Iterable[str | Path]) -> dict[str, str | None]:
    """The checksum of each file, or None for one that is absent."""
    return {str(path): file_checksum(Path(path)) if Path(path).is_file() else None for path in paths}


def is_current(step: Step) -> bool:
    """Whether the step last ran with this recipe, and its files are as it left them."""
    try:
        receipt = read_document(Path(step["receipt"]))
        return bool(receipt["recipe"] == step["recipe"] and receipt["files"] == checksums(receipt["files"]))
    except (OSError, ValueError, KeyError):
        return False
