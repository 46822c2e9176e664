"""A clear stop where a library has changed a part that it does not promise to keep, and that swamp uses."""

import contextlib
import importlib.metadata
from collections.abc import Iterator


@contextlib.contextmanager
def internals_of(library: str) -> Iterator[None]:
    """Around code that only reaches into the library: a part that is missing raises an ImportError with the remedy."""
    try:
        yield
    except (AttributeError, ImportError) as error:
        raise ImportError(
            f"swamp uses a part of {library} that its release {importlib.metadata.version(library)} does not have "
            f"({error}). Install the release that swamp's constraints.txt names, or a newer swamp"
        ) from error
