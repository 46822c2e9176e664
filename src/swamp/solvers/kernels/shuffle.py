"""Random orders for the sweeps. NumPy's shuffle mispredicts a branch so often that it takes 7% of a small solve."""

import itertools
from collections.abc import Iterator

import numpy as np

from swamp.checks import Array
from swamp.compiled.jit import inner, kernel

_DRAWN_AT_ONCE = 4096
# A batch has at most this many orders, and about this many entries.
_BATCH_ORDERS, _BATCH_ENTRIES = 12, 8192


def orders(rng: np.random.Generator, n: int) -> Iterator[Array]:
    """Uniform permutations of range(n), which later ones overwrite: for a new generator, `rng.permutation`'s."""
    return itertools.chain.from_iterable(order_batches(rng, n))


def order_batches(rng: np.random.Generator, n: int) -> Iterator[Array]:
    """The same permutations a few at a time, as the rows of one array."""
    batch = np.empty((min(_BATCH_ORDERS, 1 + _BATCH_ENTRIES // n), n), np.intp)
    words, used = np.empty(0, np.uint32), 0
    while True:
        turn, last, used = _shuffle_rows(batch, 0, n, words, used)
        while turn < len(batch):
            words = _random_bits(rng, max(n, _DRAWN_AT_ONCE)).view(np.uint32)
            turn, last, used = _shuffle_rows(batch, turn, last, words, 0)
        yield batch


def _random_bits(rng: np.random.Generator, count: int) -> Array:
    """Numbers of 64 random bits. NumPy's default generator makes just those, and can hand them over as they are."""
    if type(rng.bit_generator) is np.random.PCG64:
        return np.asarray(rng.bit_generator.random_raw(count))
    return rng.integers(2**64, size=count, dtype=np.uint64)


@kernel
def _shuffle_rows(batch: Array, turn: int, last: int, words: Array, used: int) -> tuple[int, int, int]:
    """`_shuffle` for each row from the row `turn` on, until the words run out."""
    while turn < batch.shape[0]:
        last, used = _shuffle(batch[turn], last, words, used)
        if last:
            break
        turn, last = turn + 1, batch.shape[1]
    return turn, last, used


@inner
def _shuffle(order: Array, last: int, words: Array, used: int) -> tuple[int, int]:
    """Go on with a Fisher-Yates shuffle at the place `last`, or begin one if that is past the end.

    It takes the random `words` after the first `used`, and gives both numbers as they stand when it
    is done, with `last` at 0, or the words run out.
    """
    if last == order.size:
        for place in range(order.size):
            order[place] = place
        last -= 1
    mask = 2**32 - 1
    while last > 0 and used < words.size:
        mask >>= mask >> 1 >= last
        while last > mask >> 1 and used < words.size:
            # A draw beyond `last` is rejected, by swapping that entry with itself.
            draw = words[np.uintp(used)] & mask
            here, there = np.uintp(last), np.uintp(min(draw, last))
            order[here], order[there] = order[there], order[here]
            last, used = last - (draw <= last), used + 1
    return last, used
