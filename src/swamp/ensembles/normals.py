"""NumPy's single-precision normal numbers, bit for bit, several times as fast.

NumPy calls its generator through a pointer for each number, and mispredicts the branch on its sign. Here the
SFC64 generator (Doty-Humphrey) and the ziggurat method (Marsaglia and Tsang) are one loop. NumPy itself draws
for any other generator, wherever rounding could decide a rejection, and for good if a first sample differs.
"""

import math
from functools import cache
from typing import Any

import numpy as np
from numba.extending import register_jitable

from swamp.checks import Array
from swamp.compiled.jit import inner, kernel

# The generator's state is saved after each block, so that NumPy can draw a doubtful one again.
_BLOCK = 4096
# Two sides of a comparison that are within this share may be in either order, by how a compiler rounds them.
_TIE = 5e-7
# The first sample has about 1000 numbers from the ziggurat's wedges and 17 from its tail.
_SAMPLE = 2**16

_REJECTED, _ACCEPTED, _DOUBTFUL = range(3)


def standard_normal(rng: np.random.Generator, shape: tuple[int, int]) -> Array:
    """What `rng.standard_normal(shape, np.float32)` gives. The generator is left in the same state too."""
    usual = type(rng) is np.random.Generator and type(rng.bit_generator) is np.random.SFC64
    if usual and math.prod(shape) >= _BLOCK and (tables := _checked_tables()):
        return _draw(rng, math.prod(shape), tables).reshape(shape)
    return rng.standard_normal(shape, np.float32)


@cache
def _checked_tables() -> Any:
    """numba's copy of NumPy's ziggurat, or None unless it gives NumPy's numbers."""
    try:
        from numba.np.random import _constants as known

        widths = np.concatenate([known.wi_float, -known.wi_float])  # the ninth bit of a word is its sign
        tables = widths, known.ki_float, known.fi_float, known.ziggurat_nor_r_f, known.ziggurat_nor_inv_r_f
    except (ImportError, AttributeError):
        return None
    ours, theirs = (np.random.Generator(np.random.SFC64(0)) for _ in range(2))
    same = np.array_equal(_draw(ours, _SAMPLE, tables), theirs.standard_normal(_SAMPLE, np.float32))
    return tables if same and ours.random() == theirs.random() else None


def _draw(rng: np.random.Generator, count: int, tables: Any) -> Array:
    numbers, done, bits = np.empty(count, np.float32), 0, rng.bit_generator
    while done < count:
        with bits.lock:
            saved: Any = bits.state
            state = np.array([*saved["state"]["state"], saved["has_uint32"], saved["uinteger"]], np.uint64)
            done += _fill(state, numbers[done:], tables)
            bits.state = saved | {"state": {"state": state[:4]}, "has_uint32": int(state[4]), "uinteger": int(state[5])}
        rng.standard_normal(dtype=np.float32, out=numbers[done : done + _BLOCK])
        done += _BLOCK
    return numbers


@kernel
def _fill(saved: Array, numbers: Array, tables: Any) -> int:
    """Fill whole blocks until one is doubtful. Gives the count that is filled, and keeps `saved` in step with it."""
    widths, limits, heights, edge, inverse_edge = tables
    state = saved[0], saved[1], saved[2], saved[3], saved[4], saved[5]
    for start in range(0, numbers.size, _BLOCK):
        place, stop = np.uintp(start), np.uintp(min(start + _BLOCK, numbers.size))
        while place < stop:
            if not state[4]:
                place, state = _fill_easy_pairs(state, numbers, place, stop, widths, limits)
            word, state = _next_word(state)
            (number, easy), verdict = _candidate(word, widths, limits), _ACCEPTED
            if not easy:
                layer = word & np.uint64(0xFF)
                if layer:
                    chance, state = _next_word(state)
                    low, high = heights[layer], heights[layer - np.uint64(1)]
                    verdict = _is_below(low + (high - low) * _uniform(chance), math.exp(-0.5 * number * number))
                else:
                    number, verdict, state = _tail(state, edge, inverse_edge)
                    number = -number if word & np.uint64(1 << 17) else number
                if verdict == _DOUBTFUL:
                    return start
            numbers[place] = number
            place += np.uintp(verdict)
        saved[0], saved[1], saved[2], saved[3], saved[4], saved[5] = state
    return numbers.size


@inner
def _fill_easy_pairs(state: Any, numbers: Array, place: Any, stop: Any, widths: Array, limits: Array) -> Any:
    """Take two numbers from each step, up to the first that needs a closer look. It leaves a place before `stop`."""
    a, b, c, counter, _, spare = state
    while place + np.uintp(2) < stop:
        word, ahead = _next_word((a, b, c, counter, np.uint64(0), spare))
        numbers[place], first_easy = _candidate(word, widths, limits)
        numbers[place + np.uintp(1)], second_easy = _candidate(ahead[5], widths, limits)
        if not (first_easy and second_easy):
            break
        a, b, c, counter, _, spare = ahead
        place += np.uintp(2)
    return place, (a, b, c, counter, np.uint64(0), spare)


@inner
def _candidate(word: Any, widths: Array, limits: Array) -> Any:
    """A point in one of the ziggurat's layers, and whether it surely lies under the density, as 98.5% do."""
    size = np.int32(word >> np.uint64(9))
    return np.float32(size) * widths[word & np.uint64(0x1FF)], size < limits[word & np.uint64(0xFF)]


@inner
def _next_word(state: Any) -> Any:
    """32 random bits and the new state. One step of SFC64 gives two words, and keeps the second for later."""
    a, b, c, counter, has_spare, spare = state
    if has_spare:
        return spare, (a, b, c, counter, np.uint64(0), spare)
    bits, turned = a + b + counter, (c << np.uint64(24)) | (c >> np.uint64(40))
    a, b, c = b ^ (b >> np.uint64(11)), c + (c << np.uint64(3)), turned + bits
    return bits & np.uint64(0xFFFFFFFF), (a, b, c, counter + np.uint64(1), np.uint64(1), bits >> np.uint64(32))


@inner
def _uniform(word: Any) -> Any:
    return np.float32(word >> np.uint64(8)) * np.float32(2**-24)


@inner
def _is_below(left: float, right: float) -> int:
    if abs(left - right) <= _TIE * right:
        return _DOUBTFUL
    return _ACCEPTED if left < right else _REJECTED


@register_jitable(fastmath=False, _nrt=False)  # the number is kept, so each operation must round as NumPy's does
def _tail(state: Any, edge: Any, inverse_edge: Any) -> Any:
    """A normal number beyond the `edge`, whether it is doubtful, and the new state."""
    while True:
        first, state = _next_word(state)
        second, state = _next_word(state)
        excess = -inverse_edge * math.log1p(-_uniform(first))
        verdict = _is_below(excess * excess, -2 * math.log1p(-_uniform(second)))
        if verdict != _REJECTED:
            return edge + excess, verdict, state
