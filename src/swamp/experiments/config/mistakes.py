"""The one error of a config."""

from collections.abc import Iterable

_MOST_SHOWN = 20


class ConfigError(ValueError):
    """Every mistake that was found, one to a line."""

    def __init__(self, mistakes: Iterable[str]) -> None:
        self.mistakes = lines = list(dict.fromkeys(mistakes))
        more = [f"... and {len(lines) - _MOST_SHOWN} more"] if len(lines) > _MOST_SHOWN else []
        super().__init__("\n  ".join(["The config has mistakes, so nothing was run:", *lines[:_MOST_SHOWN], *more]))


def dotted(path: Iterable[object]) -> str:
    """A key's place in the config, such as "experiments.sweep.trials"."""
    return ".".join(map(str, path)) or "top level"
