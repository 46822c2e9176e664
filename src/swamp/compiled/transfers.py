"""Move lanes from and to contiguous arrays. Nothing here checks bounds.

Lanes take their type from the array, and their number from the lanes `like`.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from swamp.compiled.lanes import INDEX, Lanes, broadcast, join, pack, pick, scalar_parts, split


def _zeros(lanes: Lanes, array: Any) -> Any:
    return lanes(array), lambda target, *_: ir.Constant(target.get_value_type(lanes), None)


@intrinsic
def zero_line(context: Any, array: Any) -> Any:
    """As many zeros of the array's type as fill a cache line."""
    return _zeros(Lanes(array.dtype, 512 // array.dtype.bitwidth), array)


@intrinsic
def zero_lane(context: Any, array: Any) -> Any:
    """One zero of the array's type, for the entries after the last whole line."""
    return _zeros(Lanes(array.dtype, 1), array)


@intrinsic
def pair(context: Any, array: Any, first: Any, second: Any) -> Any:
    """Two numbers as lanes of the array's type."""
    lanes = Lanes(array.dtype, 2)

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        numbers = [scalar_parts(target, builder, array.dtype, number, lanes) for number in arguments[1:]]
        return join(builder, [pack(builder, list(part)) for part in zip(*numbers, strict=True)])

    return lanes(array, array.dtype, array.dtype), generate


def _pointer(target: Any, builder: Any, kind: Any, array: Any, position: Any, element: Any = None) -> Any:
    pointer = builder.gep(target.make_array(kind)(target, builder, array).data, [position])
    return pointer if element is None else builder.bitcast(pointer, element.as_pointer())


def _read(target: Any, builder: Any, kind: Any, array: Any, start: Any, count: int) -> Any:
    """`count` entries as they lie in memory, where real and imaginary parts alternate."""
    lanes = Lanes(kind.dtype, count)
    vector = ir.VectorType(target.get_value_type(lanes.part), lanes.parts * count)
    return builder.load(_pointer(target, builder, kind, array, start, vector), align=4)


def _copies(source: Any, like: Lanes, *others: Any) -> Any:
    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return join(builder, broadcast(target, builder, source, arguments[0], like))

    return like.real()(source, *others, like), generate


@intrinsic
def load(context: Any, source: Any, start: Any, like: Any) -> Any:
    """Consecutive entries from `start`, or copies of a real scalar."""
    if not isinstance(source, types.Array):
        return _copies(source, like, types.intp)
    lanes = Lanes(source.dtype, like.count)

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        stored = _read(target, builder, source, arguments[0], arguments[1], lanes.count)
        places = range(stored.type.count)
        return join(builder, [pick(builder, [stored], places[part :: lanes.parts]) for part in range(lanes.parts)])

    return lanes(source, types.intp, like), generate


@intrinsic
def store(context: Any, array: Any, start: Any, lanes: Any) -> Any:
    """Write lanes of the array's own type to consecutive entries from `start`."""

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> None:
        places = [lane + part * lanes.count for lane in range(lanes.count) for part in range(lanes.parts)]
        stored = pick(builder, split(builder, arguments[2]), places)
        builder.store(stored, _pointer(target, builder, array, arguments[0], arguments[1], stored.type), align=4)

    return (types.void(array, types.intp, lanes), generate) if lanes.dtype == array.dtype else None


def _gather(target: Any, builder: Any, signature: Any, arguments: Any, columns: int) -> list[Any]:
    """Lanes for each column of an M × `columns` array, with one load a row."""
    source, rows, _, like = signature.args
    first, loaded = _pointer(target, builder, rows, arguments[1], arguments[2]), []
    for lane in range(like.count):
        row = target.cast(builder, builder.load(builder.gep(first, [INDEX(lane)])), rows.dtype, types.intp)
        loaded.append(_read(target, builder, source, arguments[0], builder.mul(row, row.type(columns)), columns))
    vectors = [
        pack(builder, [builder.extract_element(item, INDEX(place)) for item in loaded])
        for place in range(loaded[0].type.count)
    ]
    parts = len(vectors) // columns
    return [join(builder, vectors[start : start + parts]) for start in range(0, len(vectors), parts)]


@intrinsic
def gather(context: Any, source: Any, rows: Any, start: Any, like: Any) -> Any:
    """source[rows[start]], source[rows[start + 1]] ..., or copies of a real scalar."""
    if not isinstance(source, types.Array):
        return _copies(source, like, rows, types.intp)

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _gather(target, builder, signature, arguments, columns=1)[0]

    return Lanes(source.dtype, like.count)(source, rows, types.intp, like), generate


@intrinsic
def gather_pairs(context: Any, pairs: Any, rows: Any, start: Any, like: Any) -> Any:
    """`gather` from both columns of an M × 2 array."""
    result = types.UniTuple(Lanes(pairs.dtype, like.count), 2)

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return target.make_tuple(builder, result, _gather(target, builder, signature, arguments, columns=2))

    return result(pairs, rows, types.intp, like), generate


@intrinsic
def prefetch(context: Any, array: Any, position: Any) -> Any:
    """Ask for an entry's cache line ahead of its use. A position past the end is harmless."""

    def generate(target: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _pointer(target, builder, array, arguments[0], arguments[1], ir.IntType(8))
        prototype = ir.FunctionType(ir.VoidType(), [address.type, INDEX, INDEX, INDEX])
        function = cgutils.get_or_insert_function(builder.module, prototype, "llvm.prefetch.p0")
        builder.call(function, [address, INDEX(0), INDEX(2), INDEX(1)])  # read, keep in L2, data

    return types.void(array, types.intp), generate
