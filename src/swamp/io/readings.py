"""Readings typed as words, such as yes and no."""

from collections import Counter

_PAIRS = [
    ("no", "yes"),
    ("n", "y"),
    ("neg", "pos"),
    ("negative", "positive"),
    ("-", "+"),
    ("false", "true"),
    ("not detected", "detected"),
]
_PAIR_OF = {word: pair for pair in _PAIRS for word in pair}


def is_reading(cell: str) -> bool:
    """Whether a cell is one of the words."""
    return cell.strip().lower() in _PAIR_OF


def find_readings(rows: list[list[str]]) -> tuple[set[int], dict[str, str]]:
    """The columns that are mostly such words, and the digit for each word.

    A pair of words counts only if it is used twice, so that a column named "y" or "positive" keeps its name.
    """
    found = [(column, pair) for row in rows for column, cell in enumerate(row) if (pair := _PAIR_OF.get(cell.lower()))]
    pairs = {pair for pair, count in Counter(pair for _, pair in found).items() if count > 1}
    counts = Counter(column for column, pair in found if pair in pairs)
    digits = {word: str(digit) for pair in pairs for digit, word in enumerate(pair)}
    return {column for column, count in counts.items() if 2 * count >= len(rows)}, digits
