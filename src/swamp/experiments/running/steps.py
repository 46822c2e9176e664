"""What the scripts of the workflow share."""

import contextlib
import logging
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from swamp.experiments.records import Step
from swamp.experiments.running.receipts import checksums, write_receipt
from swamp.experiments.store import table_paths

if TYPE_CHECKING:
    from swamp.experiments.analysis.tables import Tables


@contextlib.contextmanager
def logged(log: str) -> Iterator[None]:
    """Send warnings to the rule's log and errors to the console too, and end on a bad file without a traceback."""
    logging.raiseExceptions = False  # a full disk cannot take the log either; the console still gets the message
    console = logging.StreamHandler()
    console.setLevel(logging.ERROR)
    logging.basicConfig(format="swamp: %(message)s", handlers=[console], force=True)
    try:
        logging.getLogger().addHandler(logging.FileHandler(log, "w"))
        yield
    except (OSError, ValueError) as error:
        logging.error("%s", error)
        sys.exit(1)


@contextlib.contextmanager
def performing(step: Step, inputs: Iterable[str], outputs: Iterable[str], log: str) -> Iterator[None]:
    """Log a step, and write its receipt if it finishes."""
    with logged(log):
        read = checksums(inputs)
        yield
        write_receipt(step, read | checksums([*outputs, *step["beside"]]))


def read_tables(step: Step) -> dict[str, "Tables"]:
    """The tables of a step's experiments."""
    from swamp.experiments.analysis.tables import Tables  # pandas, which the other steps do not wait for

    folders = Path(step["results"]), Path(step["figures"])
    return {name: Tables.read(table_paths(*folders, name)) for name in step["experiments"]}
