"""How large a config may be. The bounds lie well above real use, and turn a slip of the finger into a quick refusal."""

from collections.abc import Iterable, Mapping

import yaml

from swamp.experiments.config.mistakes import ConfigError, dotted

MOST_BYTES = 2_000_000
MOST_LEVELS = 32
MOST_VALUES = 1_000_000  # with aliases written out; and again in all ranges together
MOST_RANGE_VALUES = 100_000
MOST_CELL_TRIALS = 1_000_000
MOST_FORMULAS = 100  # of an experiment. With the next, it keeps them within Python's limit on recursion
MOST_FORMULA_CHARACTERS = 200
# Of a whole run:
MOST_CELLS = 1_000_000
MOST_FILES = 1_000_000
MOST_TRIALS = 100_000_000

TOO_DEEP = f"nested more than {MOST_LEVELS} levels deep, or inside itself"


def check_size(content: object) -> None:
    """Refuse data, or YAML's nodes, that is too deep or too large once its aliases are written out.

    What an alias repeats is measured once, so a few lines that stand for billions of values take no time.
    """
    measured: dict[int, tuple[int, int]] = {}

    def measure(item: object, path: tuple[object, ...]) -> tuple[int, int]:
        if id(item) not in measured and len(path) <= MOST_LEVELS:
            parts = [measure(part, (*path, key)) for key, part in parts_of(item)]
            measured[id(item)] = 1 + sum(size for size, _ in parts), max((1 + deep for _, deep in parts), default=0)
        size, levels = measured.get(id(item), (1, 0))
        if len(path) + levels > MOST_LEVELS:
            raise ConfigError([f"{dotted(path[:4])}: {TOO_DEEP}"])
        if size > MOST_VALUES:
            raise ConfigError([f"{dotted(path)}: more than {MOST_VALUES:,} values, with aliases written out"])
        return size, levels

    measure(content, ())


def parts_of(item: object) -> Iterable[tuple[object, object]]:
    """What a mapping or a list holds, by key or place."""
    if isinstance(item, yaml.MappingNode):
        return ((key.value if isinstance(key, yaml.ScalarNode) else "?", value) for key, value in item.value)
    if isinstance(item, yaml.SequenceNode):
        return enumerate(item.value)
    if isinstance(item, Mapping):
        return item.items()
    return enumerate(item) if isinstance(item, list | tuple) else ()
