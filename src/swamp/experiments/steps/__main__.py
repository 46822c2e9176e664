"""A step of the workflow: ``python -m swamp.experiments.steps LOG``, with the step as JSON on the standard input."""

import gc
import json
import logging
import sys

from swamp.experiments.records import Step
from swamp.experiments.steps.receipts import perform


def main(log: str) -> None:
    """Warnings go to the log and errors to the console too. A bad file ends it without a traceback."""
    gc.disable()  # most of a step's time is in imports, whose objects all stay
    logging.raiseExceptions = False  # a full disk cannot take the log either; the console still gets the message
    console = logging.StreamHandler()
    console.setLevel(logging.ERROR)
    logging.basicConfig(format="swamp: %(message)s", handlers=[console], force=True)
    step: Step = json.load(sys.stdin)
    sys.path += step["modules"]
    try:
        logging.getLogger().addHandler(logging.FileHandler(log, "w", encoding="utf-8"))
        perform(step, after_imports=_collect_again)
    except (OSError, ValueError) as error:
        logging.error("%s", error)
        sys.exit(1)
    gc.freeze()  # spares the interpreter a last walk over them


def _collect_again() -> None:
    gc.freeze()
    gc.enable()


if __name__ == "__main__":
    main(*sys.argv[1:])
