"""A clear stop where a library has changed a part that it does not promise to keep, and that swamp uses."""

import importlib.metadata
import operator


def require_internals(library: str, owner: object, *names: str) -> None:
    """Raise an ImportError unless `owner`, a part of this library, has each of these dotted attributes."""
    for name in names:
        try:
            operator.attrgetter(name)(owner)
        except AttributeError as error:
            raise missing_internal(library, name) from error


def missing_internal(library: str, name: str) -> ImportError:
    """The error for a part that this release of the library lacks."""
    return ImportError(
        f"swamp uses `{name}`, which {library} {importlib.metadata.version(library)} does not have. "
        f"Install the release of {library} that swamp's constraints.txt names, or a newer swamp"
    )
