"""The one error of a config."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_MOST_SHOWN = 20


class ConfigError(ValueError):
    """Every mistake that was found, one to a line."""

    def __init__(self, mistakes: Iterable[str]) -> None:
        self.mistakes = lines = list(dict.fromkeys(mistakes))
        more = [f"... and {len(lines) - _MOST_SHOWN} more"] if len(lines) > _MOST_SHOWN else []
        super().__init__("\n  ".join(["The config has mistakes, so nothing was run:", *lines[:_MOST_SHOWN], *more]))


class Mistakes(list[str]):
    """Messages gathered from several checks, to be reported together."""

    @contextmanager
    def at(self, key: str) -> Iterator[None]:
        """Record a ValueError under this key of the config, and go on."""
        try:
            yield
        except ValueError as error:
            self.append(f"{key}: {error}")
        except OverflowError:
            self.append(f"{key}: a size that follows from its parameters is too large to hold")

    def raise_any(self) -> None:
        """Stop with a ConfigError if there is a mistake."""
        if self:
            raise ConfigError(self)


@contextmanager
def within(key: str) -> Iterator[None]:
    """Name this key in a ValueError."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{key}: {error}") from error


def dotted(path: Iterable[object]) -> str:
    """A key's place in the config, such as "experiments.sweep.trials"."""
    return ".".join(map(str, path)) or "top level"
