"""Random orders for the sweeps. NumPy's shuffle mispredicts a branch so often that it takes 7% of a small solve."""

from collections.abc import Iterator

import numpy as np

from swamp.checks import Array
from swamp.compiled.jit import kernel

_DRAWN_AT_ONCE = 4096


def orders(rng: np.random.Generator, n: int) -> Iterator[Array]:
    """Uniform permutations of range(n), each overwriting the last: for a new generator, `rng.permutation`'s."""
    order, words, used = np.empty(n, np.intp), np.empty(0, np.uint32), 0
    while True:
        last, used = _shuffle(order, n, words, used)
        while last:
            words = rng.integers(2**64, size=max(n, _DRAWN_AT_ONCE), dtype=np.uint64).view(np.uint32)
            last, used = _shuffle(order, last, words, 0)
        yield order


@kernel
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
