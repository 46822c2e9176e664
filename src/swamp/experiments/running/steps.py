"""What the workflow's scripts do, beside simulating, aggregating and plotting."""

import contextlib
import importlib.metadata
import logging
import platform
import sys
from collections.abc import Iterator
from pathlib import Path

from swamp.experiments.store import Record, write_document

_PACKAGES = ("swamp", "numpy", "scipy", "numba", "spgl1", "scikit-learn", "pandas", "matplotlib", "snakemake")


@contextlib.contextmanager
def logged(log: str) -> Iterator[None]:
    """Send warnings to the rule's log and to the console, and end on a bad file without a traceback."""
    logging.raiseExceptions = False  # a full disk cannot take the log either; the console still gets the message
    logging.basicConfig(format="swamp: %(message)s", force=True)
    try:
        logging.getLogger().addHandler(logging.FileHandler(log, "w"))
        yield
    except (OSError, ValueError) as error:
        logging.error("%s", error)
        sys.exit(1)


def write_first_plan(path: Path, plan: Record) -> None:
    """Store a plan in place of the experiment's earlier ones, so that going back to one counts as a change."""
    write_document(path, plan)
    for other in path.parent.glob("*.json"):
        if other != path:
            other.unlink(missing_ok=True)


def versions() -> dict[str, str]:
    """The versions of Python and of the packages that results depend on."""
    return {"python": platform.python_version()} | {name: importlib.metadata.version(name) for name in _PACKAGES}
