"""The cells beside a table's numbers that say what each row is, and which of them two files share."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

from swamp.io.numbers import counts_up

# A name may stand on this many rows, as with triplicates. Text that repeats more is a group or a remark.
_REPLICATES = 3
# Two columns hold the same kind of name if they agree in this share of their cells.
_SHARED = 0.5
_WORD = re.compile(r"\d+|[^\W\d_]+|[^\w\s.-]")


@dataclass(frozen=True)
class Label:
    """A column of names, numbers or remarks, or such a row in a header. `place` is such as "column 1"."""

    title: str
    cells: list[str]
    place: str

    def __str__(self) -> str:
        return repr(self.title) if self.title else self.place

    @property
    def counts(self) -> bool:
        """Whether it only counts the rows, which says no more than their order does."""
        return counts_up(self.cells)

    @property
    def is_text(self) -> bool:
        return not all(map(str.isdecimal, self.cells))

    @property
    def repeats(self) -> bool:
        return len(set(self.cells)) < len(self.cells)

    def is_titled_like(self, other: "Label") -> bool:
        return any(map(str.isalpha, self.title)) and words(self.title) == words(other.title)

    def select(self, kept: Iterable[int]) -> "Label":
        return replace(self, cells=[self.cells[place] for place in kept])


def best_names(labels: Sequence[Label]) -> list[str] | None:
    """The cells of the label that tells the most rows apart, text before numbers."""
    best = max(labels, key=lambda label: (len(set(label.cells)), label.is_text), default=None)
    return best.cells if best else None


def are_names(labels: Sequence[Label]) -> bool:
    """Whether, taken together, they tell most rows apart."""
    rows = list(zip(*(label.cells for label in labels), strict=True))
    distinct = len(set(rows))
    return bool(rows) and (distinct == len(rows) or distinct > max(2, (len(rows) - 1) / _REPLICATES))


@dataclass(frozen=True)
class Pair:
    """A label of each file, with their cells spelled so that they agree best, and the `share` that then agree."""

    labels: tuple[Label, Label]
    ours: Sequence[object]
    theirs: Sequence[object]
    share: float
    respelled: bool


def pair_up(ours: Iterable[Label], theirs: Iterable[Label]) -> list[Pair]:
    """The labels that two files share, in the first file's order. Titles only decide between equally good pairs."""
    candidates = [compare(*labels) for labels in product(ours, theirs)]
    chosen: list[Pair] = []
    for pair in sorted(candidates, key=lambda pair: (pair.share, Label.is_titled_like(*pair.labels)), reverse=True):
        taken = any(a is b for other in chosen for a, b in zip(pair.labels, other.labels, strict=True))
        chosen += [pair] * (pair.share >= _SHARED and not taken)
    return [pair for pair in candidates if any(pair is other for other in chosen)]


def compare(ours: Label, theirs: Label) -> Pair:
    """The pair in the strictest spelling under which the most cells agree."""
    pairs = []
    for strictness, (first, second) in enumerate(zip(*_spellings(ours, theirs), strict=True)):
        share = (Counter(first) & Counter(second)).total() / max(len(first), len(second))
        pairs.append(Pair((ours, theirs), first, second, share, respelled=strictness > 1))
        if share == 1:
            break
    return max(pairs, key=lambda pair: pair.share)


def _spellings(ours: Label, theirs: Label) -> list[Iterator[Sequence[object]]]:
    """As typed; as it looks; as its words; and under one title, such as "pool", without that word."""

    def spell(label: Label) -> Iterator[Sequence[object]]:
        yield label.cells
        yield list(map(as_it_looks, label.cells))
        yield (names := list(map(words, label.cells)))
        if ours.is_titled_like(theirs):
            title = words(label.title)
            yield [name[len(title) :] if name[: len(title)] == title else name for name in names]

    return [spell(ours), spell(theirs)]


def as_it_looks(name: str) -> str:
    """Without invisible characters, and with one form for each letter and space."""
    visible = "".join(letter for letter in name if unicodedata.category(letter) != "Cf")
    return " ".join(unicodedata.normalize("NFKC", visible).split())


def words(name: str) -> tuple[str, ...]:
    """The same for "pool 1", "Pool_01" and "POOL1", and for "7" and "7.0"."""
    text = re.sub(r"^(\d+)\.0+$", r"\1", as_it_looks(name).casefold())
    return tuple(word.lstrip("0") or "0" for word in _WORD.findall(text))
